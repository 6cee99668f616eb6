"""One pricing on a local Dask cluster: python -m benchmarks.cluster FOLDER WORKERS."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
from distributed import Client, LocalCluster

import socvis_graph
from socvis_graph.demo import sample_network

SUPPLIERS = 200


def main(folder: Path, workers: int) -> None:
    valuations = pd.read_parquet(folder / "valuations.parquet")
    valuations = valuations[valuations.groupby("role").cumcount().lt(SUPPLIERS) | valuations["role"].eq("requester")]
    network = socvis_graph.from_graph(folder / "follows.parquet", valuations)
    warming = socvis_graph.from_graph(*sample_network())
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        warming.price(4, tau=3, scheduler=client)
        start = time.perf_counter()
        plan = network.price(10, tau=3, gap=0.001, scheduler=client)
        seconds = time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "plan": plan.to_dict() | {"seconds": None}}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
