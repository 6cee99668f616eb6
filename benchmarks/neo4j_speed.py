"""Neo4j on Slashdot: loading against a plain MERGE loop, and fetching visible sets against counting them.

    SOCVIS_DATA=DIR python -m benchmarks.neo4j_speed

It starts a private server with a 1 GB heap. Both loads run once, after both have been warmed on a smaller
graph. Each reading is the best of five, taken in turns. It exits with 1 if a target is missed.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from unittest.mock import patch

import numpy as np
from neo4j import Driver, GraphDatabase

from socvis_graph import Database, Schema, connect, read_graph
from socvis_graph.database.connection import streaming
from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.model.tables import Follows
from socvis_graph.server import LocalServer

MERGE = """UNWIND $rows AS row
MERGE (a:{0} {{id: row[0]}}) MERGE (b:{0} {{id: row[1]}}) MERGE (a)-[:FOLLOWS]->(b)"""
COUNT = """UNWIND $users AS user MATCH (u:User {id: user})
CALL { WITH u MATCH (u)<-[:FOLLOWS*0..2]-(v) WITH DISTINCT v RETURN count(v) AS size }
RETURN sum(size)"""


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def merge_loop(driver: Driver, follows: Follows, label: str) -> None:
    """The plain way: integer ids under a constraint, 20,000 rows a batch, sorted as in the file."""
    ids = follows.users.cast("int64").to_numpy()
    rows = sorted(np.column_stack([ids[follows.followers], np.repeat(ids, np.diff(follows.starts))]).tolist())
    driver.execute_query(f"CREATE CONSTRAINT FOR (u:{label}) REQUIRE u.id IS UNIQUE")
    for start in range(0, len(rows), 20_000):
        driver.execute_query(MERGE.format(label), rows=rows[start : start + 20_000])


def reading_times(db: Database, driver: Driver) -> dict[str, float]:
    snapshot = db._snapshot("cypher")
    users = locate_users(snapshot.valuations, snapshot.users)[snapshot.valuations.is_requester]
    ids, sets = snapshot.users.take(users).to_pylist(), snapshot.edges
    assert not isinstance(sets, Follows)

    def count(connections: int) -> int:
        shares = [ids[part::connections] for part in range(connections)]
        with ThreadPoolExecutor(connections) as pool:
            return sum(pool.map(lambda share: driver.execute_query(COUNT, users=share).records[0][0], shares))

    def fetch(connections: int) -> int:
        with patch.object(streaming, "CONNECTIONS", connections):
            return sum(len(members) for _, members in sets.batches(users, 2))

    several = streaming.CONNECTIONS
    assert fetch(several) == count(1), "the fetched sets differ from the counted ones"
    works: dict[str, Callable[[], object]] = {
        "count, one connection": lambda: count(1),
        "count, several": lambda: count(several),
        "fetch, one connection": lambda: fetch(1),
        "fetch, several": lambda: fetch(several),
        "fetch users and every edge": lambda: db._snapshot("local"),
    }
    rounds = [{name: timed(work) for name, work in works.items()} for _ in range(5)]
    return {name: min(times[name] for times in rounds) for name in works}


def measure(server: LocalServer, data: Path) -> dict[str, float]:
    login = server.start()
    small, slashdot = (read_graph(data / "graphs" / name) for name in ("Wiki-Vote.txt", "soc-Slashdot0902.txt.gz"))
    with (
        GraphDatabase.driver(login.uri, auth=(login.username, login.password)) as driver,
        connect(**asdict(login), schema=Schema("Warm")) as warm,
        connect(**asdict(login)) as db,
    ):
        merge_loop(driver, small, "WarmMerged")
        warm.load_graph(small)
        seconds = {
            "load, MERGE loop": timed(lambda: merge_loop(driver, slashdot, "Merged")),
            "load, socvis": timed(lambda: db.load_graph(slashdot)),
            "load again, socvis": timed(lambda: db.load_graph(slashdot)),
        }
        assert db.info()["follows"] == len(slashdot.followers)
        db.load_valuations(data / "markets" / "slashdot-uniform.csv")
        return seconds | reading_times(db, driver)


def main() -> int:
    if not os.environ.get("SOCVIS_DATA"):
        sys.exit("set SOCVIS_DATA to the folder with graphs/ and markets/")
    with tempfile.TemporaryDirectory(prefix="socvis-bench-") as home:
        server = LocalServer(home, port=0, heap="1g", settings={"server.memory.pagecache.size": "400m"})
        try:
            seconds = measure(server, Path(os.environ["SOCVIS_DATA"]))
        finally:
            server.stop()
    for name, taken in seconds.items():
        print(f"{name:<28}{taken:7.2f} s")
    loading = seconds["load, MERGE loop"] / seconds["load, socvis"]
    fetching = seconds["fetch, several"] / seconds["count, one connection"]
    one, several = (seconds[f"fetch, {how}"] / seconds[f"count, {how}"] for how in ("one connection", "several"))
    print(f"\nLoading is {loading:.1f}× as fast as the MERGE loop (target: at least 2×)")
    print(f"Fetching takes {fetching:.2f}× the time of one counting query (target: at most 2×)")
    print(f"With as many connections for both: {one:.2f}× on one, {several:.2f}× on {streaming.CONNECTIONS}")
    return int(loading < 2 or fetching > 2)


if __name__ == "__main__":
    sys.exit(main())
