"""The expander that suits a graph: in memory, through Cypher, or spread over a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from socvis_graph.visibility.in_process import expander_of
from socvis_graph.visibility.snapshot import Expander, Snapshot


@contextmanager
def expanding(snapshot: Snapshot, scheduler: Any, keep: bool) -> Iterator[Expander]:
    """The expander of a snapshot, on the cluster of `scheduler` unless that is None."""
    if scheduler is None:
        yield expander_of(snapshot, keep)
        return
    # Dask is an extra.
    from socvis_graph.visibility.cluster import ClusterExpander, joined_cluster

    with joined_cluster(scheduler, snapshot) as cluster:
        yield ClusterExpander(cluster, expander_of(snapshot))
