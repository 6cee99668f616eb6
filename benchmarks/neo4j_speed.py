"""Neo4j on Slashdot with its uniform market: whole commands, fetching visible sets, and loading.

    SOCVIS_DATA=DIR python -m benchmarks.neo4j_speed [auto] [write] [fetch] [load] [--home DIR]

- auto: `price --tau 3` and `visibility --top 5` with no flag, over the same with `--expand local`.
- write: `price --write` over plain `price`.
- fetch: fetching the requesters' visible sets, over counting them, with as many connections on both sides.
- load: `load_graph` beside a plain MERGE loop, each into a fresh server that a smaller graph has warmed.

Each comparison of reading shows three figures. "Cold" is one call of each side, on a server that has just started.
"Warm" is the median of three more calls in turns. Before every call the server's query plans are cleared, and every
command is a new process; the server's page cache and its compiled Java code stay warm, as they do in use.
"Plans kept" is three further turns without that clearing, as on a server that has run the command before.

All parts take about a quarter of an hour. `--home` keeps the loaded server's folder for the next time.
The exit code is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
from neo4j import Driver, GraphDatabase

from benchmarks.measuring import public_files, socvis, verdict
from socvis_graph import Schema, connect, load_bulk, read_graph
from socvis_graph.database.connection import streaming
from socvis_graph.database.reading.market import role_holders
from socvis_graph.database.reading.users import read_users
from socvis_graph.database.reading.visible_sets import CypherSets
from socvis_graph.model.tables import Follows
from socvis_graph.server import LocalServer

MARKET = "slashdot-uniform"
REPEATS = 3
PRICE = ("price", "--budget", 4)

MERGE = """UNWIND $rows AS row
MERGE (a:{0} {{id: row[0]}}) MERGE (b:{0} {{id: row[1]}}) MERGE (a)-[:FOLLOWS]->(b)"""
COUNT = """UNWIND $users AS user MATCH (u:User {id: user})
CALL { WITH u MATCH (u)<-[:FOLLOWS*0..2]-(v) WITH DISTINCT v RETURN count(v) AS size }
RETURN sum(size)"""

Timed = tuple[float, Any]
Side = Callable[[], Timed]
"""One side of a comparison. It returns its seconds, and a result that must equal the other side's."""


def timed(work: Callable[[], Any]) -> Timed:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


@contextmanager
def running(home: Path | None = None) -> Iterator[LocalServer]:
    with tempfile.TemporaryDirectory(prefix="socvis-bench-") as scratch:
        server = LocalServer(home or scratch, port=0, heap="1g", settings={"server.memory.pagecache.size": "400m"})
        try:
            server.start()
            yield server
        finally:
            server.stop()


def driver_of(server: LocalServer) -> Driver:
    login = server.start()
    return GraphDatabase.driver(login.uri, auth=(login.username, login.password), notifications_min_severity="OFF")


def compare(server: LocalServer, label: str, ours: Side, theirs: Side, target: float) -> bool:
    """Print the ratios of two sides, and return whether all meet the target."""

    def call(side: Side, *, restart: bool) -> Timed:
        if restart:
            server.stop()
        with driver_of(server) as driver:
            driver.execute_query("CALL db.clearQueryCaches()")
        return side()

    ours_cold, our_result = call(ours, restart=True)
    theirs_cold, their_result = call(theirs, restart=True)
    assert our_result == their_result, f"the two sides of {label} differ"
    call(ours, restart=False)  # so far only the other side has warmed this server
    turns = [[call(side, restart=False)[0] for side in (ours, theirs)] for _ in range(REPEATS)]
    ours()
    kept = [[side()[0] for side in (ours, theirs)] for _ in range(REPEATS)]
    states = {"cold": [[ours_cold, theirs_cold]], "warm": turns, "plans kept": kept}

    met = True
    for state, pairs in states.items():
        first, second = map(median, zip(*pairs, strict=True))
        ratio = first / second
        figure = f"{first:.2f} s beside {second:.2f} s: {ratio:.2f}x as long"
        verdict(f"{label}, {state}", figure, f"within {target:g}x", ratio <= target)
        met &= ratio <= target
    return met


def command(server: LocalServer, *words: object) -> Timed:
    """A whole command. Its result is a plan's prices and suppliers, or the rows of `visibility`."""
    run = socvis(*words, "--env-file", server.env_file)
    if isinstance(run.output, list):
        return run.seconds, run.output
    return run.seconds, [run.output[key] for key in ("p", "q", "revenue", "suppliers")]


def auto(server: LocalServer) -> bool:
    met = True
    for label, words in (
        ("price --tau 3", (*PRICE, "--tau", 3)),
        ("visibility --top 5", ("visibility", "--top", 5)),
    ):
        local = partial(command, server, *words, "--expand", "local")
        local()  # Numba compiles on the first call after an installation, and that is neither side's doing
        met &= compare(server, f"{label}: auto over local", partial(command, server, *words), local, 1.3)
    return met


def write(server: LocalServer) -> bool:
    def written() -> Timed:
        result = command(server, *PRICE, "--write", "benchmark")
        with connect(env_file=server.env_file) as db:
            db.runs.delete("benchmark")
        return result

    plain = partial(command, server, *PRICE)
    plain()
    return compare(server, "price --write over price", written, plain, 1.2)


def fetch(server: LocalServer) -> bool:
    with connect(env_file=server.env_file) as db:
        users = read_users(db._store)
    requesters = np.array(role_holders(users)[0])
    ids = users.ids.take(requesters).to_pylist()

    def counted(connections: int) -> Timed:
        shares = [ids[part::connections] for part in range(connections)]
        with driver_of(server) as driver, ThreadPoolExecutor(connections) as pool:
            driver.verify_connectivity()
            return timed(lambda: sum(pool.map(lambda part: driver.execute_query(COUNT, users=part)[0][0][0], shares)))

    def fetched(connections: int) -> Timed:
        with connect(env_file=server.env_file) as db, patch.object(streaming, "CONNECTIONS", connections):
            sets = CypherSets(db._store, users)
            return timed(lambda: sum(len(members) for _, members in sets.batches(requesters, 2)))

    met = True
    for connections in (1, streaming.CONNECTIONS):
        sides = partial(fetched, connections), partial(counted, connections)
        met &= compare(server, f"fetching over counting, {connections} against {connections}", *sides, 2)
    return met


def merge_loop(server: LocalServer, follows: Follows, label: str) -> None:
    """The plain way: text ids like socvis's under a constraint, 20,000 rows a batch, sorted by follower."""
    followed = np.repeat(np.arange(len(follows.users)), np.diff(follows.starts))
    order = np.argsort(follows.followers, kind="stable")
    ids = np.array(follows.users.to_pylist(), object)
    rows = np.column_stack([ids[follows.followers[order]], ids[followed[order]]]).tolist()
    with driver_of(server) as driver:
        driver.execute_query(f"CREATE CONSTRAINT FOR (u:{label}) REQUIRE u.id IS UNIQUE")
        for start in range(0, len(rows), 20_000):
            driver.execute_query(MERGE.format(label), rows=rows[start : start + 20_000])


def load_graph(server: LocalServer, follows: Follows, label: str) -> None:
    with connect(**asdict(server.start()), schema=Schema(label)) as db:
        db.load_graph(follows)


def load() -> bool:
    small = read_graph(public_files("wikivote-uniform")[0])
    slashdot = read_graph(public_files(MARKET)[0])
    seconds = []
    for way in (load_graph, merge_loop):
        with running() as server:
            way(server, small, "Warm")
            seconds.append(timed(partial(way, server, slashdot, "User"))[0])
            with connect(env_file=server.env_file) as db:
                assert db.info()["follows"] == len(slashdot.followers)
    ours, theirs = seconds
    figure = f"{ours:.1f} s beside {theirs:.1f} s: {theirs / ours:.1f}x faster"
    verdict("load_graph beside a MERGE loop", figure, "2x faster", theirs / ours >= 2)
    return theirs / ours >= 2


@contextmanager
def slashdot_server(home: Path | None) -> Iterator[LocalServer]:
    graph, valuations = public_files(MARKET)
    with running(home) as server:
        with driver_of(server) as driver:
            is_empty = not driver.execute_query("MATCH (n) RETURN n LIMIT 1").records
        if is_empty:
            load_bulk(graph, server)
            with connect(env_file=server.env_file) as db:
                db.load_valuations(valuations)
        yield server


READING = {"auto": auto, "write": write, "fetch": fetch}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--home", type=Path)
    arguments = parser.parse_args()
    parts = arguments.parts or [*READING, "load"]
    if unknown := set(parts) - {*READING, "load"}:
        parser.error(f"there is no part {unknown.pop()!r}")
    met = []
    if reading := [READING[part] for part in parts if part in READING]:
        with slashdot_server(arguments.home) as server:
            met += [part(server) for part in reading]
    if "load" in parts:
        met.append(load())
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
