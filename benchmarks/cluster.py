"""One pricing on a local Dask cluster: python -m benchmarks.cluster FOLDER WORKERS.

Half of the users are requesters and only 200 are suppliers. The grid at τ = 4 is then nearly all expansion; the
optimum at τ = 3 adds a search, which runs on the client, and many short expansions.
"""

import json
import sys
import time
from pathlib import Path

import pandas as pd
from distributed import Client, LocalCluster

import socvis_graph

SUPPLIERS = 200


def main(folder: Path, workers: int) -> None:
    graph = socvis_graph.read_graph(folder / "follows.parquet")
    sides = dict(list(socvis_graph.from_graph(graph).synthesize(0.5, kind="uniform").groupby("role")))
    network = socvis_graph.from_graph(graph, pd.concat([sides["requester"], sides["supplier"].head(SUPPLIERS)]))
    warming = socvis_graph.from_graph(*socvis_graph.sample_network())
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        warming.price(4, tau=3, scheduler=client)
        runs = {}
        for method, tau in (("greedy", 4), ("optimal", 3)):
            start = time.perf_counter()
            plan = network.price(10, tau=tau, method=method, gap=0.001, scheduler=client)
            runs[method] = {"seconds": time.perf_counter() - start, "plan": plan.to_dict() | {"seconds": None}}
    print(json.dumps(runs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
