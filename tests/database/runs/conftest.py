import pytest

from socvis_graph.database.runs.storage import drafts
from tests.database.support import build, price


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(drafts, "BATCH", 4)


@pytest.fixture
def spring(db, driver):
    """The worked example, with its optimum stored as the run "spring"."""
    build(driver)
    return db.runs.write(price(), "spring")
