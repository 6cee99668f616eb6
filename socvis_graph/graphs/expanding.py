"""The expander that suits a graph: in memory, through Cypher, or spread over a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from socvis_graph import progress
from socvis_graph.capacity import free_memory
from socvis_graph.graphs.base import Expander, Ints, Snapshot
from socvis_graph.graphs.local import LocalExpander
from socvis_graph.graphs.streamed import StreamedExpander
from socvis_graph.kernels import THREADS
from socvis_graph.loaders.tables import Follows

_USERS_PER_UPDATE = 8192
_MOST_KEPT_BYTES = 2**30


def expander_of(snapshot: Snapshot, keep: bool = False, threads: int = THREADS) -> Expander:
    """An expander in this process. `keep` is for work that asks for the same sets many times over."""
    edges, size = snapshot.edges, len(snapshot.users)
    source = LocalExpander(edges, threads) if isinstance(edges, Follows) else edges
    if keep:
        return StreamedExpander(source, size, int(min(free_memory() / 4, _MOST_KEPT_BYTES)))
    return source if isinstance(source, LocalExpander) else StreamedExpander(source, size)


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
