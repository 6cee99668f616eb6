"""Pricing on a real local Dask cluster of separate processes."""

import json
import os
import signal
import socket

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import socvis_graph
from socvis_graph.visibility import cluster
from socvis_graph.visibility.expanding import expanding
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.sets import bitmap_of
from socvis_graph.visibility.snapshot import Request
from tests.plain import random_market

MARKET = random_market(7, 600, 5000, 100, 60)


@pytest.fixture(scope="module")
def client():
    MARKET.price(3, tau=3)  # compiles the kernels here, so that the workers find them ready
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_work_is_sent(monkeypatch):
    monkeypatch.setattr(cluster, "WIDTH", 1)
    monkeypatch.setattr(cluster, "_ROUND_TRIP_SECONDS", 0)


@pytest.fixture
def sent(monkeypatch):
    """How many tasks each call of the cluster had."""
    counts = []
    results = cluster.Cluster.results

    def counting(self, work, calls, **options):
        counts.append(len(calls))
        return results(self, work, calls, **options)

    monkeypatch.setattr(cluster.Cluster, "results", counting)
    return counts


@pytest.fixture
def expanders(client):
    """An expander on the cluster and one in this process, for the same graph."""
    with MARKET.network()._reading(Request()) as snapshot, expanding(snapshot, client, keep=False) as spread:
        yield spread, LocalExpander(snapshot.edges)


def answer(plan):
    return plan.to_dict() | {"seconds": None}


def leftovers(client):
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    return [name for names in plugins.values() for name in names if name.startswith("socvis")]


@pytest.mark.parametrize("options", [{}, {"objective": "welfare", "tau": 3}, {"method": "topvis"}])
def test_the_plan_is_that_of_one_process(client, sent, options):
    network = MARKET.network()
    assert answer(network.price(3, scheduler=client, **options)) == answer(network.price(3, **options))
    assert 2 in sent
    assert client.status == "running" and not leftovers(client)


def test_sums_are_those_of_one_process_for_any_users_amounts_and_columns(expanders):
    spread, here = expanders
    random = np.random.default_rng(0)
    for count, least, most, width in (0, 1, 2, 5), (3, 1, 2, 0), (90, 1, 2, 900), (70, -5, 5, 64), (70, 0, 2**40, 64):
        users = random.integers(here.size, size=count)
        amounts = random.integers(least, most, size=count)
        columns = random.integers(here.size, size=width)
        others = bitmap_of(columns, here.size)
        assert_array_equal(spread.tally(users, 2, amounts, columns), here.tally(users, 2, amounts, columns))
        assert_array_equal(spread.overlap(users, 2, others), here.overlap(users, 2, others))


def test_work_that_is_shorter_than_a_round_trip_stays_here(expanders, sent, monkeypatch):
    spread, _ = expanders
    monkeypatch.setattr(cluster, "WIDTH", 64)
    monkeypatch.setattr(cluster, "_ROUND_TRIP_SECONDS", 3600)
    for count in (64, 200, 200):  # one batch; then work of unknown length; then work that is known to be short
        users = np.arange(count)
        spread.tally(users, 2, np.ones_like(users), users)
    assert sent == [2]


def test_workers_run_their_own_cypher(client, cli, neo4j_credentials):
    login = neo4j_credentials
    with socvis_graph.connect(login.uri, username=login.username, password=login.password) as database:
        database.load_graph(MARKET.graph)
        database.load_valuations(MARKET.valuations)
    result = cli("price", "--budget", 3, "--expand", "cypher", "--scheduler", client.scheduler.address, "--json")
    assert json.loads(result.stdout) | {"seconds": None} == answer(MARKET.price(3)) | {"expand": "cypher"}
    assert all(client.run(lambda: "neo4j" in __import__("sys").modules).values())
    assert login.password not in str(client.get_worker_logs()) + str(client.get_scheduler_logs())


def test_a_sweep_gives_the_same_table(client):
    varied = {"budget": [1, 2], "tau": [1, 2], "share": 0.1, "seed": [0, 1], "kind": "uniform"}
    spread, here = MARKET.network().sweep(**varied, scheduler=client), MARKET.network().sweep(**varied)
    pd.testing.assert_frame_equal(spread.drop(columns="seconds"), here.drop(columns="seconds"))


def test_a_worker_that_is_killed_midway_changes_nothing(client, monkeypatch):
    victim = next(iter(client.run(os.getpid).values()))
    waits = []
    result = cluster.Cluster._result

    def killing(self, future):
        if len(waits) == 6:
            os.kill(victim, signal.SIGKILL)
        waits.append(result(self, future))
        if len(waits) == 6:  # between two rounds of shards, so that it dies owing its shard of the next
            os.kill(victim, signal.SIGSTOP)
        return waits[-1]

    monkeypatch.setattr(cluster.Cluster, "_result", killing)
    assert answer(MARKET.price(3, scheduler=client)) == answer(MARKET.price(3))
    assert len(waits) > 20 and victim not in client.run(os.getpid).values()


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(socvis_graph.InputError, match=f"no Dask scheduler answers at {address}"):
            MARKET.price(3, scheduler=address)
