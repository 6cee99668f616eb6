"""Kills, lost replies, rival writers and limits, on one private server."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest
from neo4j import GraphDatabase

from socvis_graph.errors import ConflictError, DatabaseError, InputError, UnavailableError
from socvis_graph.runs import drafts
from socvis_graph.store import client
from tests.conftest import _local_server
from tests.faults import Proxy, at, every_other, kill_cli_at, kill_server
from tests.runs.support import (
    BOOSTS,
    FOLLOWS,
    WIDE,
    build,
    cypher,
    edges,
    everything,
    leftovers,
    open_db,
    price,
    whole_runs,
    wide_market,
)

ADD_BOOSTS, ADD_FOLLOWS, PUBLISH = "Add proposed edges", "real follows, marked", "Turn a draft into a run"
PRICE = ("price", "--budget", 2, "--write", "spring")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with _local_server(tmp_path_factory.mktemp("faults"), "512m") as private:
        yield private


@pytest.fixture
def neo4j_credentials(server):
    return server.start()


@pytest.fixture
def _session_driver(neo4j_credentials):
    with GraphDatabase.driver(neo4j_credentials.uri, auth=("neo4j", neo4j_credentials.password)) as driver:
        yield driver


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(drafts, "BATCH", 4)


def test_a_client_killed_in_a_write_leaves_no_run(cli, driver, neo4j_credentials):
    build(driver)
    kill_cli_at(neo4j_credentials, ADD_BOOSTS, *PRICE)
    assert whole_runs(driver) == []
    assert leftovers(driver) > 0
    assert cli(*PRICE).exit_code == 0
    assert (whole_runs(driver), leftovers(driver)) == (["spring"], 0)


@pytest.mark.parametrize(("committed", "budget"), [(False, 1), (True, 2)])
def test_a_client_killed_at_the_swap_leaves_one_run_or_the_other(db, cli, driver, neo4j_credentials, committed, budget):
    build(driver)
    db.runs.write(price(budget=1), "spring")
    kill_cli_at(neo4j_credentials, PUBLISH, *PRICE, "--replace", committed=committed)
    assert whole_runs(driver) == ["spring"]
    assert db.runs.show("spring").options.budget == budget
    assert db.runs.verify("spring").ok
    assert cli(*PRICE, "--replace").exit_code == 0
    assert (whole_runs(driver), leftovers(driver)) == (["spring"], 0)


@pytest.mark.parametrize("verb", ["apply", "revert"])
def test_a_killed_apply_or_revert_is_known_and_the_same_command_finishes(
    spring, db, cli, driver, neo4j_credentials, verb
):
    if verb == "revert":
        db.runs.apply("spring")
    commit = ADD_FOLLOWS if verb == "apply" else "mark off these follows"
    kill_cli_at(neo4j_credentials, commit, "runs", verb, "spring")
    assert db.runs.list()["state"].tolist() == [f"{verb}ing"]
    for refused in (("price", "--budget", 2), ("runs", "verify", "spring")):
        result = cli(*refused)
        assert result.exit_code == 1
        assert f"`socvis runs {verb} spring` was interrupted" in result.stderr
    assert cli("runs", "delete", "spring").exit_code == 1
    assert cli("runs", verb, "spring").exit_code == 0
    assert edges(driver) == sorted([*FOLLOWS, *(BOOSTS if verb == "apply" else ())])
    assert db.runs.verify("spring").ok
    assert leftovers(driver) == 0


def test_a_killed_delete_hides_the_run_and_the_same_command_finishes(spring, db, driver, neo4j_credentials):
    kill_cli_at(neo4j_credentials, "draft's proposed edges", "runs", "delete", "spring")
    assert whole_runs(driver) == []
    assert leftovers(driver) > 0
    db.runs.delete("spring")
    assert leftovers(driver) == 0
    with pytest.raises(InputError, match="no run named"):
        db.runs.delete("spring")


def test_a_half_done_apply_can_be_reverted_instead(spring, db, driver, neo4j_credentials, monkeypatch):
    before = everything(driver)
    monkeypatch.setattr(drafts, "BATCH", 1)
    monkeypatch.setattr(client, "RETRY_SECONDS", 0)
    with (
        Proxy(neo4j_credentials, after=at(ADD_FOLLOWS, nth=3)) as proxy,
        open_db(proxy.credentials) as cut,
        pytest.raises(UnavailableError),
    ):
        cut.runs.apply("spring")
    assert db.runs.revert("spring") == 3
    assert everything(driver) == before


@pytest.mark.parametrize("lost", ["before", "after"], ids=["the commit", "its reply"])
def test_losing_every_commit_or_reply_once_doubles_nothing(db, driver, neo4j_credentials, small_batches, lost):
    market = wide_market(2, 3)
    build(driver, *market)
    before, plan = everything(driver), price(*market, **WIDE)
    with Proxy(neo4j_credentials, **{lost: every_other()}) as proxy, open_db(proxy.credentials) as lossy:
        for replace in (False, True):
            lossy.runs.write(plan, "run", replace=replace)
            assert (whole_runs(driver), leftovers(driver)) == (["run"], 0)
        assert lossy.runs.apply("run") == 6
        assert edges(driver) == sorted([*market[0], *edges(driver, "BOOSTS")])
        assert db.runs.verify("run").ok
        assert lossy.runs.revert("run") == 6
        lossy.runs.delete("run")
    assert proxy.cuts > 30
    assert everything(driver) == before


@pytest.mark.parametrize(("names", "replace", "winners"), [("aaaa", False, 1), ("abcd", False, 4), ("aaaa", True, 4)])
def test_rival_writers(db, driver, neo4j_credentials, monkeypatch, names, replace, winners):
    monkeypatch.setattr(drafts, "BATCH", 200)
    market = wide_market(10, 60)
    build(driver, *market)
    cypher(driver, "DROP CONSTRAINT socvis_run_name IF EXISTS")  # they race to create it, too
    plan, together = price(*market, budget=10, **WIDE), threading.Barrier(len(names))

    def write(name):
        # Nobody publishes before everybody has filled a draft.
        def wait(sent):
            if b"Turn a draft" not in sent and b"How many items" in sent and b"Count a batch" not in sent:
                with suppress(threading.BrokenBarrierError):
                    together.wait(60)
                together.abort()

        with Proxy(neo4j_credentials, after=wait) as proxy, open_db(proxy.credentials) as own:
            try:
                return own.runs.write(plan, name, replace=replace).run
            except ConflictError as error:
                assert "there is a run named 'a' already" in str(error)

    with ThreadPoolExecutor(len(names)) as pool:
        assert sum(name is not None for name in pool.map(write, names)) == winners
    assert (whole_runs(driver), leftovers(driver)) == (sorted(set(names)), 0)


def test_of_two_runs_applied_at_once_the_second_is_outdated(spring, db, driver):
    db.runs.write(spring, "twin")
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(db.runs.apply, name) for name in ("spring", "twin")]
    assert sorted(type(each.exception()).__name__ for each in tries) == ["ConflictError", "NoneType"]
    assert edges(driver) == sorted([*FOLLOWS, *BOOSTS])


@pytest.mark.parametrize(
    ("writer", "survives"),
    [
        ({}, True),
        ({"pid": os.getppid()}, True),
        ({"machine": "far"}, True),
        ({"machine": "far", "touched_at": 0}, False),
    ],
    ids=["this process", "another process", "another machine", "silent for too long"],
)
def test_clearing_spares_a_live_writer_and_fences_one_taken_for_dead(db, driver, neo4j_credentials, writer, survives):
    build(driver)
    plan = price()

    def meanwhile(sent):
        if b"Add charges" in sent:
            cypher(driver, "MATCH (draft:PricingDraft) SET draft += $writer", writer=writer)
            db.runs.write(plan, "other")

    with (
        Proxy(neo4j_credentials, after=meanwhile) as proxy,
        open_db(proxy.credentials) as slow,
        ExitStack() as stack,
    ):
        if not survives:
            stack.enter_context(pytest.raises(ConflictError, match="cleared its draft"))
        slow.runs.write(plan, "slow")
    assert (whole_runs(driver), leftovers(driver)) == (["other", "slow"] if survives else ["other"], 0)


def test_a_reload_never_breaks_a_run_silently(spring, db, cli, driver, tmp_path):
    before, file = everything(driver), tmp_path / "follows.csv"
    file.write_text("follower,followed\nann,rae\nx,\n")
    assert cli("load", "graph", file, "--replace", "--yes").exit_code == 1
    assert everything(driver) == before
    file.write_text("follower,followed\nann,rae\n")
    db.runs.apply("spring")
    assert "'spring'" in cli("load", "graph", file, "--replace", "--yes").stderr
    assert db.runs.verify("spring").ok
    db.runs.revert("spring")
    assert "'spring'" in cli("load", "graph", file, "--replace", "--yes").stderr
    assert whole_runs(driver) == ["spring"]
    assert db.runs.verify("spring").verdict == "graph_changed"


def test_a_server_killed_in_a_write_a_replace_and_an_apply(
    server, db, driver, neo4j_credentials, small_batches, monkeypatch
):
    """All three stand before a commit, with earlier batches committed, when the server dies."""
    market = wide_market(3, 4)
    build(driver, *market)
    plan = price(*market, budget=3, **WIDE)
    db.runs.write(plan, "applied")
    db.runs.write(price(*market, budget=1, **WIDE), "swapped")
    jobs = [
        (ADD_BOOSTS, lambda db: db.runs.write(plan, "new")),
        (ADD_BOOSTS, lambda db: db.runs.write(plan, "swapped", replace=True)),
        (ADD_FOLLOWS, lambda db: db.runs.apply("applied")),
    ]
    arrived, dead, tries = threading.Semaphore(0), threading.Event(), []
    with monkeypatch.context() as patch, ExitStack() as stack, ThreadPoolExecutor(3) as pool:
        patch.setattr(client, "RETRY_SECONDS", 0.2)
        try:
            for commit, job in jobs:
                hook = at(commit, lambda: (arrived.release(), dead.wait()), nth=2)
                proxy = stack.enter_context(Proxy(neo4j_credentials, after=hook))
                tries.append(pool.submit(job, stack.enter_context(open_db(proxy.credentials))))
                assert arrived.acquire(timeout=60)
            kill_server(server)
        finally:
            dead.set()
    assert all(isinstance(each.exception(), UnavailableError) for each in tries)
    server.start()
    assert whole_runs(driver) == ["applied", "swapped"]
    assert db.runs.show("swapped").options.budget == 1
    with pytest.raises(ConflictError, match="runs apply applied"):
        db.price(1)
    assert db.runs.apply("applied") == 4
    assert db.runs.verify("applied").ok
    for _, job in jobs:
        job(db)
    assert (whole_runs(driver), leftovers(driver)) == (["applied", "new", "swapped"], 0)
    assert len(edges(driver)) == len(market[0]) + 12


class TestUnderLimits:
    SECONDS = 5

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def limits(cls, server):
        if server.pid:
            kill_server(server)
        server.settings |= {"db.memory.transaction.max": "4m"}
        server.settings |= {
            "db.transaction.timeout": f"{cls.SECONDS}s",
            "db.transaction.monitor.check.interval": "100ms",
        }
        with open_db(server.start()) as db, suppress(DatabaseError):
            db.info()  # the first query after a start can be too slow for the limit

    def test_batches_shrink_at_the_memory_limit(self, db, driver, caplog):
        caplog.set_level("DEBUG", "socvis_graph")
        market = wide_market(30, 500)
        build(driver, *market)
        plan = price(*market, budget=30, **WIDE)
        for step in (lambda name: db.runs.write(plan, name), db.runs.apply, db.runs.revert):
            caplog.clear()
            step("run")
            assert "db.memory.transaction.max" in caplog.text
            assert db.runs.verify("run").ok
        db.runs.delete("run")
        assert (leftovers(driver), edges(driver)) == (0, sorted(market[0]))

    def test_the_time_limit_shrinks_a_batch_or_is_named(self, db, driver, neo4j_credentials, caplog):
        caplog.set_level("DEBUG", "socvis_graph")
        build(driver)
        plan = db.runs.write(price(), "first")

        def write(name, commit):
            stall = at(commit, lambda: time.sleep(self.SECONDS + 1))
            with (
                Proxy(neo4j_credentials, before=lambda sent: stall(sent) and False) as proxy,
                open_db(proxy.credentials) as slow,
            ):
                slow.runs.write(plan, name)

        with ThreadPoolExecutor(2) as pool:
            batched, single = (
                pool.submit(write, "batched", ADD_BOOSTS),
                pool.submit(write, "single", "Begin a run"),
            )
        batched.result()
        assert "was too much" in caplog.text
        with pytest.raises(DatabaseError, match=r"db\.transaction\.timeout"):
            single.result()
        assert (whole_runs(driver), leftovers(driver)) == (["batched", "first"], 0)
