"""Take a run of a million edges from write to delete, on a private Neo4j with a 1 GB heap.

python -m benchmarks.big_run --follows 5000000
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar

import numpy as np
import pandas as pd

import socvis_graph
from socvis_graph.database.loading.bulk import load_bulk
from socvis_graph.server import LocalServer

T = TypeVar("T")

SUPPLIERS, REQUESTERS = 101, 10_000


def timed(step: str, work: Callable[[], T]) -> T:
    start = time.perf_counter()
    result = work()
    print(f"{step:8} {time.perf_counter() - start:7.1f} s", flush=True)
    return result


def market(follows: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A heavy-tailed graph with 20 follows a user. Ten of the suppliers are among its hubs."""
    random, users = np.random.default_rng(0), max(follows // 20, 2 * REQUESTERS)
    followed = (users * random.random(follows) ** 2.5).astype(int)
    graph = pd.DataFrame({"follower": random.integers(users, size=follows), "followed": followed})
    chosen = [*range(10, 20), *(20 + random.permutation(users - 20)[: SUPPLIERS - 10 + REQUESTERS])]
    roles = {"role": ["supplier"] * SUPPLIERS + ["requester"] * REQUESTERS}
    return graph, pd.DataFrame({"user": chosen, **roles, "valuation": [0.1] * SUPPLIERS + [0.9] * REQUESTERS})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--follows", type=int, default=400_000)
    graph, valuations = market(parser.parse_args().follows)
    with tempfile.TemporaryDirectory(prefix="socvis-") as home:
        server = LocalServer(home, port=0, heap="1g", settings={"server.memory.pagecache.size": "512m"})
        try:
            server.start()
            timed("load", lambda: load_bulk(graph, server))
            with socvis_graph.connect(**asdict(server.start())) as db:
                db.load_valuations(valuations, add_users=True)
                before = db.info()
                plan = timed("price", lambda: db.price(SUPPLIERS, method="topvis", p=0.9, q=0.1))
                edges = len(plan.edges)
                print(f"{before['follows']:,} follows, {len(plan.requesters):,} requesters, {edges:,} edges")
                assert edges >= 1_000_000
                timed("write", lambda: db.runs.write(plan, "big"))
                assert timed("verify", lambda: db.runs.verify("big")).ok
                assert timed("apply", lambda: db.runs.apply("big")) == edges
                assert db.info()["follows"] == before["follows"] + edges
                assert timed("verify", lambda: db.runs.verify("big")).ok
                assert timed("settle", lambda: db.runs.settle("big")).increase == plan.increase
                assert timed("revert", lambda: db.runs.revert("big")) == edges
                timed("delete", lambda: db.runs.delete("big", force=True))
                assert db.info() == before
                assert db.runs.list().empty
        finally:
            server.stop()


if __name__ == "__main__":
    main()
