import pytest

from socvis_graph.store import loading
from tests.store.support import open_db


@pytest.fixture
def db(driver, neo4j_credentials):
    with open_db(neo4j_credentials) as database:
        yield database


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(loading, "BATCH_ROWS", 3)
