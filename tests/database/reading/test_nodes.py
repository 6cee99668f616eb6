import re
from pathlib import Path

import numpy as np
import pytest

from socvis_graph import cypher as queries
from socvis_graph.database.reading import nodes
from socvis_graph.support.errors import DatabaseError
from tests.database.tables import build, cypher


@pytest.mark.parametrize("highest", [0, 30, 10**12])
def test_places_are_those_of_a_plain_search(highest):
    rng = np.random.default_rng(highest)
    known = np.unique(rng.integers(0, highest + 1, min(highest, 20)))
    wanted = np.concatenate([known[::-1], known + 1, [0, highest + 7]])
    listed = known.tolist()
    assert nodes.Places(known)(wanted).tolist() == [listed.index(node) if node in listed else -1 for node in wanted]


@pytest.mark.parametrize("page", [2, 9, 10])
def test_the_numbers_and_their_prefix_are_the_element_ids(db, driver, monkeypatch, page):
    build(driver)
    monkeypatch.setattr(nodes, "_NODES_A_PAGE", page)
    prefix = nodes.node_prefix(db._store)
    elements = sorted(f"{prefix}{node}" for node in nodes.user_nodes(db._store))
    assert elements == sorted(element for (element,) in cypher(driver, "MATCH (u:User) RETURN elementId(u)"))


def test_element_ids_of_another_form_are_refused_not_misread(db, driver):
    build(driver)
    with pytest.raises(DatabaseError, match="element ids"):
        nodes.user_nodes(db._store, "9" + nodes.node_prefix(db._store)[1:])
    with pytest.raises(DatabaseError, match="element ids"):
        nodes.split_element_id("4:3fee:1f")


def test_no_query_calls_the_deprecated_id():
    files = Path(queries.__file__).parent.rglob("*.cypher")
    assert [file.name for file in files if re.search(r"\bid\(", file.read_text()) and "runs" not in file.parts] == []
