"""The expander that suits a graph within this process, and visibilities counted by one."""

import numpy as np

from socvis_graph.model.tables import Follows
from socvis_graph.support import progress
from socvis_graph.support.arrays import Ints
from socvis_graph.support.jit.kernels import THREADS
from socvis_graph.support.memory import free_memory
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.snapshot import Expander, Snapshot
from socvis_graph.visibility.streamed import StreamedExpander

_USERS_PER_UPDATE = 8192
_MOST_KEPT_BYTES = 2**30


def expander_of(snapshot: Snapshot, keep: bool = False, threads: int = THREADS) -> Expander:
    """An expander in this process. `keep` is for work that asks for the same sets many times over."""
    edges, size = snapshot.edges, len(snapshot.users)
    source = LocalExpander(edges, threads) if isinstance(edges, Follows) else edges
    if keep:
        return StreamedExpander(source, size, int(min(free_memory() / 4, _MOST_KEPT_BYTES)))
    return source if isinstance(source, LocalExpander) else StreamedExpander(source, size)


def visibilities(expander: Expander, users: Ints, tau: int) -> Ints:
    """How many others see each of `users`."""
    counts = np.empty(len(users), np.int64)
    with progress.task("Counting viewers", len(users)) as task:
        for first in range(0, len(users), _USERS_PER_UPDATE):
            part = slice(first, first + _USERS_PER_UPDATE)
            counts[part] = expander.sizes(users[part], tau) - 1
            task.advance(len(counts[part]))
    return counts
