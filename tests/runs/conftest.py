import pytest

from socvis_graph.runs import drafts
from tests.runs.support import build, empty, open_db, price


@pytest.fixture
def driver(_module_driver):
    """An emptied server that keeps its indexes, since dropping one has Neo4j plan every query again."""
    return empty(_module_driver)


@pytest.fixture
def db(driver, neo4j_credentials):
    with open_db(neo4j_credentials) as database:
        yield database


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(drafts, "BATCH", 4)


@pytest.fixture
def spring(db, driver):
    """The worked example, with its optimum stored as the run "spring"."""
    build(driver)
    return db.runs.write(price(), "spring")
