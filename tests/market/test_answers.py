"""Intervals, safe ends and curves, against reading the answers one by one."""

import logging
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import socvis_graph
from socvis_graph.market.answers import curves_of, intervals_of
from socvis_graph.visibility.snapshot import Request
from tests.plain import worked_example

PRICES = (0.0, 0.25, 0.5, 1.0)
ANSWER = st.tuples(
    st.sampled_from(["rae", "sam"]), st.sampled_from(["requester", "supplier"]), st.sampled_from(PRICES), st.booleans()
)
ROUNDS = [
    ("rae", "requester", 0.6, "yes"),
    ("rae", "requester", 0.95, "no"),
    ("ron", "requester", 0.7, "yes"),
    ("ron", "requester", 0.6, "no"),
    ("sam", "supplier", 0.25, "yes"),
    ("sue", "supplier", None, None),
]


def network(rows, valuations=None):
    answers = pd.DataFrame(rows, columns=["user", "role", "price", "answer"])
    return socvis_graph.from_graph(worked_example().graph, valuations, answers=answers)


def standing(rows):
    """The answers that no later one contradicts."""

    def contradict(one, other):
        yes, no = (one, other) if one[3] else (other, one)
        worse = yes[2] >= no[2] if yes[1] == "requester" else yes[2] <= no[2]
        return one[:2] == other[:2] and one[3] != other[3] and worse

    return [row for place, row in enumerate(rows) if not any(contradict(row, later) for later in rows[place + 1 :])]


@settings(max_examples=40)
@given(st.lists(ANSWER, min_size=1, max_size=10, unique=True))
def test_intervals_and_curves_are_those_of_the_answers_that_stand(rows):
    with network(rows)._reading(Request()) as snapshot:
        intervals = intervals_of(snapshot)
        curves = curves_of(snapshot)
    kept = standing(rows)
    assert intervals.overruled == curves["overruled"] == len(rows) - len(kept)
    for role, side, worst, best in (("requester", "demand", max, min), ("supplier", "supply", min, max)):
        ends = {}
        for user in {row[0] for row in rows if row[1] == role}:
            yes, no = ([row[2] for row in kept if row[:2] == (user, role) and row[3] is said] for said in (True, False))
            ends[user] = (worst(yes, default=None), best(no, default=None))
        found = pd.DataFrame({"yes": intervals.accepted, "no": intervals.declined}, intervals.stated.users.to_pylist())
        found = found[intervals.stated.is_requester == (role == "requester")]
        assert {user: tuple(None if pd.isna(end) else end for end in row) for user, row in found.iterrows()} == ends
        prices = sorted({row[2] for row in rows if row[1] == role})
        assert curves[side] == {
            "users": len(ends),
            "price": prices,
            "sure": [sum(yes is not None and worst(yes, at) == yes for yes, _ in ends.values()) for at in prices],
            "possible": [sum(no is None or best(no, at) != no for _, no in ends.values()) for at in prices],
        }


def test_price_takes_the_safe_ends_and_says_whom_it_left_out(caplog):
    caplog.set_level(logging.INFO, "socvis_graph")
    plan = network(ROUNDS).price(2)
    assert (plan.p, plan.q, plan.revenue) == (0.6, 0.25, pytest.approx(0.7))
    assert [*plan.requesters["user"], *plan.suppliers["user"]] == ["rae", "sam"]
    assert "Set aside 1 answer that a later one contradicts." in caplog.messages
    assert "Left out 1 requester who accepted no price: 'ron'." in caplog.messages
    assert "Left out 1 supplier who accepted no price: 'sue'." in caplog.messages


def test_a_plan_holds_the_curves_of_its_answers():
    curves = network(ROUNDS).price(2).to_dict()["curves"]
    assert curves["demand"] == {"users": 2, "price": [0.6, 0.7, 0.95], "sure": [1, 0, 0], "possible": [1, 1, 0]}
    assert curves["supply"] == {"users": 1, "price": [0.25], "sure": [1], "possible": [1]}
    assert worked_example().price(2).curves is None


def test_a_stated_valuation_counts_until_its_user_answers():
    stated = worked_example().valuations
    plan = network([("rae", "requester", 0.7, "yes"), ("sue", "supplier", None, None)], stated).price(2)
    people = pd.concat([plan.requesters, plan.suppliers])
    assert dict(zip(people["user"], people["valuation"], strict=True)) == {
        "rae": 0.7,
        "ron": 0.63,
        "sam": 0.1,
        "sue": 0.22,
    }


def test_price_imports_nothing_that_only_offers_need():
    script = "import sys, socvis_graph.api.memory, socvis_graph.cli.pricing.price; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "socvis_graph.market.answers" in modules
    assert not {"scipy.optimize", "scipy.special", "socvis_graph.api.offering"} & set(modules)
