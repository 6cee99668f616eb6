"""`expand="auto"`. A unit of work is made dear here, so that a small graph stands for a large one."""

import pytest

from socvis_graph.database.connection.client import Store
from socvis_graph.database.reading import choosing
from socvis_graph.database.reading.users import read_users
from tests.database.tables import MAPPINGS, build, meant, open_db, random_pairs, visible_set

# Everyone is two hops from everyone through the hub, but the hermit and the loner see only each other.
STAR = [(f"fan{n}", "hub") for n in range(40)] + [("hub", f"fan{n}") for n in range(40)] + [("hermit", "loner")]


@pytest.fixture
def star(db, driver, monkeypatch):
    build(driver, STAR, {f"fan{n}": 0.9 for n in range(20)}, {"loner": 0.1})
    monkeypatch.setattr(choosing, "_SECONDS_A_STEP", 0.02)
    return db


def test_a_small_job_stays_with_cypher_and_estimates_nothing(db, driver, monkeypatch):
    build(driver)
    monkeypatch.setattr(choosing, "_estimates", None)
    assert db.price(2, tau=4).expand == "cypher"


def test_the_edges_are_fetched_only_where_that_saves_seconds(star):
    assert star.price(1, tau=1).expand == "cypher"
    fetched = star.price(1, tau=2)
    asked = star.price(1, tau=2, expand="cypher")
    assert (fetched.expand, asked.expand) == ("local", "cypher")
    assert fetched.revenue == asked.revenue > 0


def test_visibility_goes_by_the_users_asked_for_and_says_which_way_it_took(star, cli):
    assert star.visibility(["hermit", "loner", "fan1", "fan2"]).attrs["expand"] == "cypher"
    assert star.visibility(top=5).attrs["expand"] == "local"
    assert "--expand local" in cli("visibility", "--top", 5).stderr


def test_edges_that_would_not_fit_in_memory_are_not_fetched(star, monkeypatch):
    monkeypatch.setattr(choosing, "free_memory", lambda: 1000)
    assert star.price(1).expand == "cypher"


def test_the_estimate_stops_at_the_first_hop_that_decides(star, monkeypatch):
    probed = []
    read = Store.read

    def noting(store, query, **params):
        if query == "graph/sets/steps":
            probed.append(params["hops"])
        return read(store, query, **params)

    monkeypatch.setattr(Store, "read", noting)
    star.visibility(tau=5)
    assert probed == [2]


@pytest.mark.parametrize("name", ["in", "both"])
def test_the_steps_are_the_follows_of_those_one_hop_nearer(driver, neo4j_credentials, name):
    schema = MAPPINGS[name]
    pairs = {(min(pair), max(pair)) for pair in random_pairs(name) if pair[0] != pair[1]}
    follows = meant(pairs, schema)
    build(driver, pairs, {}, {}, schema)
    with open_db(neo4j_credentials, schema) as db:
        users = read_users(db._store)
        for hops in (1, 3):
            (row,) = db._store.read("graph/sets/steps", prefix=users.prefix, nodes=users.nodes.tolist(), hops=hops)
            nearer = [visible_set(follows, user, hops - 1) for user in users.ids.to_pylist()]
            assert row["steps"] == [sum(followed in seen for _, followed in follows) for seen in nearer]
