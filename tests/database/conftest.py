import pytest

from socvis_graph.database.loading import steps
from tests.conftest import drop_indexes
from tests.database.support import empty
from tests.database.tables import open_db


@pytest.fixture
def driver(_module_driver):
    """An emptied server that keeps its indexes, since dropping one has Neo4j plan every query again."""
    return empty(_module_driver)


@pytest.fixture
def no_indexes(driver):
    drop_indexes(driver)


@pytest.fixture
def db(driver, neo4j_credentials):
    with open_db(neo4j_credentials) as database:
        yield database


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(steps, "BATCH_ROWS", 3)
