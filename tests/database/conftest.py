import pytest

from socvis_graph.database.loading import steps
from tests.database.tables import open_db


@pytest.fixture
def db(driver, neo4j_credentials):
    with open_db(neo4j_credentials) as database:
        yield database


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(steps, "BATCH_ROWS", 3)
