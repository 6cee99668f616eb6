"""Runs under terms, in money, with both roles and from answers."""

import dataclasses
import json

import pandas as pd
import pytest

from socvis_graph.database.runs.audit.books import check_books
from socvis_graph.model.plan import EDGE_COLUMNS, table
from socvis_graph.support.errors import ConflictError
from tests.database.support import FOLLOWS, REQUESTERS, SUPPLIERS, build, cypher, edges, everything, price

AMOUNTS = {"requesters": "payment", "suppliers": "reward"}
BLOCK = "MATCH (a {id: 'rae'}), (b {id: 'sue'}) CREATE (a)-[:BLOCKS]->(b)"
# What comes after the quote, what is said of it, and the edges that even force leaves out.
TERMS = {
    BLOCK: ("a block stands between 'sue' and 'rae'", 1),
    "MATCH (u {id: 'ron'}) SET u.max_spend = 3.77": ("'ron' is to pay 3.78, but its max_spend is 3.77", 2),
    "MATCH (u {id: 'sam'}) SET u.max_follows = 1": ("'sam' is to make 2 follows, but its max_follows is 1", 1),
    "MATCH (u {id: 'ron'}) SET u.max_spend = 'lots'": ("its max_spend is the text 'lots', not an amount", 2),
}


@pytest.mark.parametrize("edit", TERMS)
def test_a_term_that_has_come_since_is_refused_whatever_the_tolerance(spring, db, driver, edit, caplog):
    words, passed_over = TERMS[edit]
    cypher(driver, edit)
    before = everything(driver)
    with pytest.raises(ConflictError, match=words):
        db.runs.apply("spring", tolerance=1)
    assert everything(driver) == before
    assert db.runs.apply("spring", force=True) == 4 - passed_over
    assert f"Passed over {passed_over} edge" in caplog.text
    assert db.runs.verify("spring", tolerance=1).ok  # what it did make breaks no term


def test_only_the_terms_that_a_quote_was_told_to_ignore_are_ignored(db, driver):
    build(driver)
    cypher(driver, BLOCK)
    db.runs.write(db.price(2, method="greedy"), "paper")
    assert "a block stands" in db.runs.verify("paper").differences[0].message
    db.runs.write(db.price(2, ignore_terms=True), "told")
    found = db.runs.verify("told")
    assert (found.ok, found.notes) == (True, ["It was priced with --ignore-terms, and breaks 1 term."])
    cypher(driver, BLOCK.replace("rae", "ron"))
    assert [each.message for each in db.runs.verify("told").differences] == ["a block stands between 'sue' and 'ron'"]


def test_a_campaign_is_stored_recounted_and_applied_by_its_own_edges(db, driver):
    build(driver)
    cypher(driver, BLOCK)
    cypher(driver, "MATCH (u {id: 'sam'}) SET u.max_follows = 2")
    plan = db.runs.write(db.price(2, currency="USD", max_spend=4), "run")
    chosen = [("sam", "rae"), ("sam", "ron"), ("sue", "ron")]
    assert (edges(driver, "BOOSTS"), plan.revenue) == (chosen, 3.28)
    assert db.runs.verify("run").to_dict()["differences"] == []
    rewards = db.query("rewards").set_index("user")
    assert rewards.loc["sam", ["follows", "max_follows", "currency"]].tolist() == [2, 2, "USD"]
    assert db.query("charges")["max_spend"].tolist() == [4, 4]
    assert db.runs.apply("run") == 3
    assert edges(driver) == sorted([*FOLLOWS, *chosen])
    assert db.query("visibility")["increase"].tolist() == [6, 2]
    cypher(
        driver, "MATCH (run:PricingRun), (a {id: 'sue'}), (b {id: 'rae'}) CREATE (a)-[:BOOSTS {run_id: run.id}]->(b)"
    )
    assert "from 'sue' to 'rae' were not written" in db.runs.verify("run").differences[0].message


@pytest.mark.parametrize(("stray", "gone"), [(("x", "y"), ""), (("sam", "sam"), ""), (("sue", "x"), "ron")])
def test_a_stray_edge_is_found_though_a_user_has_both_roles(db, driver, stray, gone):
    requesters = REQUESTERS | {"sam": 0.9}
    build(driver, requesters=requesters)
    plan = db.runs.write(price(requesters=requesters), "run")
    assert "sam" in set(plan.suppliers["user"]) & set(plan.requesters["user"])
    assert db.runs.verify("run").ok
    cypher(driver, "MATCH (u {id: $gone}) DETACH DELETE u", gone=gone)
    making = "MATCH (run:PricingRun), (a {id: $a}), (b {id: $b}) CREATE (a)-[:BOOSTS {run_id: run.id}]->(b)"
    cypher(driver, making, a=stray[0], b=stray[1])
    found = db.runs.verify("run")
    assert found.verdict == "altered"
    assert "from {!r} to {!r}".format(*stray) in found.differences[0].message


def test_a_doctored_campaign_breaks_its_own_terms_or_rounding():
    plan = price(currency="USD", max_follows=1, max_spend=9)
    suppliers = plan.suppliers
    requesters = plan.requesters
    assert (list(check_books(plan)), suppliers["reward"].tolist()) == ([], [0.77, 0.33])
    for words, change in {
        "past its max_follows of 0": {"suppliers": suppliers.assign(max_follows=0.0)},
        "past its max_spend of 4.49": {"requesters": requesters.assign(max_spend=4.49)},
        "q × contribution rounds to 0.77": {"suppliers": suppliers.assign(reward=[0.78, 0.33])},
        "p × increase rounds to 4.5": {"requesters": requesters.assign(payment=4.499)},
        "payments minus rewards are 3.4": {"revenue": 3.400000001},
        "'sam' is listed, but has no edge": {"chosen_edges": table(EDGE_COLUMNS, [("sue", "rae")])},
        "cannot be one of this plan": {"chosen_edges": table(EDGE_COLUMNS, [("sue", "rae"), ("sam", "ron")])},
    }.items():
        assert words in " ".join(each.message for each in check_books(dataclasses.replace(plan, **change)))


def test_a_run_from_answers_holds_until_someone_declines_its_price(db, driver):
    def answer(day, rows):
        db.load_answers(pd.DataFrame(rows, columns=["user", "role", "price", "answer"]).assign(at=day), add_users=True)

    build(driver, requesters={}, suppliers={})
    sides = {"requester": REQUESTERS, "supplier": SUPPLIERS}
    answer("2026-03-01", [(user, role, value, "yes") for role in sides for user, value in sides[role].items()])
    plan = db.runs.write(db.price(2), "run")
    assert db.runs.show("run").curves == plan.curves is not None
    answer("2026-03-02", [("ron", "requester", 0.7, "no"), ("sue", "supplier", 0.2, "no")])
    assert db.runs.verify("run").ok
    answer("2026-03-03", [("ron", "requester", 0.63, "no"), ("sue", "supplier", 0.3, "no")])
    assert [each.user for each in db.runs.verify("run").differences] == ["sue", "ron"]
    assert db.query("offers")["accepted"].sum() == 4


def test_a_campaign_in_dollars_on_the_blogs_network(cli, driver, shared_data, tmp_path):
    def run(*words):
        result = cli(*words, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    market = pd.read_csv(shared_data / "markets" / "blogs-uniform.csv", dtype={"user": str})
    market["valuation"] = [f"${3 * value:.2f}" for value in market["valuation"]]
    market["max_spend"] = ["$250.00" if role == "requester" else "" for role in market["role"]]
    market.to_csv(tmp_path / "market.csv", index=False)
    run("load", "graph", shared_data / "graphs" / "out.moreno_blogs_blogs")
    run("load", "valuations", tmp_path / "market.csv", "--currency", "USD")
    pricing = ("price", "--budget", 4, "--max-follows", 10, "--time-limit", 1)
    blocked = pd.DataFrame(run(*pricing)["edges"][:3])
    blocked.to_csv(tmp_path / "blocks.csv", index=False, header=["blocker", "blocked"])
    run("load", "blocks", tmp_path / "blocks.csv")

    plan = run(*pricing, "--write", "blogs")
    chosen = {(edge["supplier"], edge["requester"]) for edge in plan["edges"]}
    cents = {side: [100 * line[amount] for line in plan[side]] for side, amount in AMOUNTS.items()}
    assert plan["currency"] == "USD" and plan["revenue"] > 0
    assert chosen.isdisjoint(map(tuple, blocked.to_numpy())) and max(cents["requesters"]) <= 25_000
    assert pd.DataFrame(plan["edges"])["supplier"].value_counts().max() <= 10
    assert all(abs(amount - round(amount)) < 1e-6 for side in cents.values() for amount in side)
    assert run("runs", "verify", "blogs")["notes"] == []
    before = set(edges(driver))
    assert run("runs", "apply", "blogs")["added"] == len(chosen)
    assert {(str(a), str(b)) for a, b in set(edges(driver)) - before} == chosen
    settlement = run("runs", "settle", "blogs")
    assert round(100 * settlement["revenue"]) == round(sum(cents["requesters"]) - sum(cents["suppliers"]))
