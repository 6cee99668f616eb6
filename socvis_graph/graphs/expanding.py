"""The expander that suits a graph: in memory, through Cypher, or spread over a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from socvis_graph import progress
from socvis_graph.graphs.base import Expander, Ints, RemoteSets, Snapshot
from socvis_graph.graphs.local import LocalExpander
from socvis_graph.graphs.streamed import StreamedExpander
from socvis_graph.kernels import THREADS
from socvis_graph.loaders.tables import Follows

_USERS_PER_UPDATE = 8192


def expander_over(edges: Follows | RemoteSets, size: int, keep: bool, threads: int = THREADS) -> Expander:
    """An expander in this process. With `keep` it holds on to sets even where they are cheap to expand again."""
    if not isinstance(edges, Follows):
        return StreamedExpander(edges, size)
    local = LocalExpander(edges, threads)
    return StreamedExpander(local, size) if keep else local


def expander_of(snapshot: Snapshot, keep: bool = False) -> Expander:
    """The expander of a snapshot, in this process."""
    return expander_over(snapshot.edges, len(snapshot.users), keep)


@contextmanager
def expanding(snapshot: Snapshot, scheduler: Any, keep: bool) -> Iterator[Expander]:
    """The expander of a snapshot, on the cluster of `scheduler` unless that is None."""
    if scheduler is None:
        yield expander_of(snapshot, keep)
        return
    from socvis_graph.graphs.cluster import ClusterExpander, joined_cluster

    with joined_cluster(scheduler, snapshot) as cluster:
        yield ClusterExpander(cluster, expander_of(snapshot))


def visibilities(expander: Expander, users: Ints, tau: int) -> Ints:
    """How many others see each of `users`."""
    counts = np.empty(len(users), np.int64)
    with progress.task("Counting viewers", len(users)) as task:
        for first in range(0, len(users), _USERS_PER_UPDATE):
            part = slice(first, first + _USERS_PER_UPDATE)
            counts[part] = expander.sizes(users[part], tau) - 1
            task.advance(len(counts[part]))
    return counts
