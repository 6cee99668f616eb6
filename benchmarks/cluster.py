"""`optimal` at τ = 3 on a local Dask cluster: python -m benchmarks.cluster FOLDER WORKERS SUPPLIERS.

The market is that of `large_graphs`, less all suppliers but the first SUPPLIERS. Expanding is shared by the workers
and searching is not, so the number of suppliers decides how much a second worker can save. Reading the file is
not timed; sending the graph to the workers is.
"""

import json
import sys
import time
from pathlib import Path

import pandas as pd
from distributed import Client, LocalCluster

import socvis_graph

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
# A search that the clock ends would do less work on fewer workers.
_NO_LIMIT = 86_400


def market(folder: Path, suppliers: int) -> socvis_graph.Network:
    sides = dict(list(pd.read_parquet(folder / "valuations.parquet").groupby("role")))
    valuations = pd.concat([sides["requester"], sides["supplier"].head(suppliers)])
    return socvis_graph.from_graph(folder / "follows.parquet", valuations)


def cpu_seconds(client: Client) -> dict[str, float]:
    return {"client": time.process_time(), "workers": sum(client.run(time.process_time).values())}


def main(folder: Path, workers: int, suppliers: int) -> None:
    network = market(folder, suppliers)
    with LocalCluster(n_workers=workers, threads_per_worker=1, **LOOPBACK) as cluster, Client(cluster) as client:
        socvis_graph.from_graph(*socvis_graph.sample_network()).price(4, tau=3, scheduler=client)  # warms the imports
        before = cpu_seconds(client)
        start = time.perf_counter()
        plan = network.price(10, tau=3, gap=0.001, time_limit=_NO_LIMIT, scheduler=client)
        seconds = time.perf_counter() - start
        cpu = {side: used - before[side] for side, used in cpu_seconds(client).items()}
    print(json.dumps({"seconds": seconds, "cpu": cpu, "plan": plan.to_dict()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
