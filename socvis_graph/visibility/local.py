"""Visible sets from edges that are in memory."""

from collections.abc import Iterator
from types import ModuleType

import numpy as np

from socvis_graph.model.tables import Follows
from socvis_graph.support.arrays import Bits, Ints, Sets
from socvis_graph.support.jit.kernels import THREADS, in_threads
from socvis_graph.visibility import flood, walk
from socvis_graph.visibility.sets import bitmap, padded

_SAMPLE = 24
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_BATCH_ENTRIES = 1 << 19
# Below this many members, handing work to another thread costs more than it saves.
_THREAD_MEMBERS = 100_000


class LocalExpander:
    """An `Expander` that keeps no set: it expands again whenever it is asked."""

    def __init__(self, follows: Follows, threads: int = THREADS) -> None:
        self.size = len(follows.users)
        self.threads = threads
        self._edges = follows.starts, follows.followers.view(np.uint32)
        self._mean_sizes: dict[int, float] = {}

    def _mean_size(self, hops: int) -> float:
        if hops not in self._mean_sizes:
            # Multiples of the golden ratio spread evenly, and fall in step with no pattern in the numbering.
            spread = np.arange(1, _SAMPLE + 1 if self.size else 1) * _GOLDEN_RATIO % 1
            sample = (spread * self.size).astype(np.int64)
            sizes = walk.overlap(*self._edges, sample, hops, bitmap(self.size))[:, 0]
            self._mean_sizes[hops] = max(int(sizes.sum()) / _SAMPLE, 1.0)
        return self._mean_sizes[hops]

    def _approach(self, count: int, hops: int) -> tuple[ModuleType, int]:
        """The faster kernels for the sets of `count` users, and how many threads they can keep busy."""
        mean = self._mean_size(hops)
        way: ModuleType
        if min(count, flood.WIDTH) * mean > 3 * self.size:
            batches = -(-count // flood.WIDTH)
            way = flood
            threads = min(batches, batches * len(self._edges[1]) // _THREAD_MEMBERS)
        else:
            way = walk
            threads = min(count, int(count * mean) // max(_THREAD_MEMBERS, self.size // 2))
        return way, max(1, min(threads, self.threads))

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets]]:
        way, threads = self._approach(len(users), hops)
        entries = min(self._mean_size(hops), self.size / 64 + 1)
        length = padded(int(min(_BATCH_ENTRIES / entries, len(users) / threads)) + 1)

        def expand(first: int) -> list[tuple[Ints, Sets]]:
            parts = []
            left = users[first : first + length]
            while len(left):
                room = int(len(left) * entries) + padded(self.size)
                words = np.empty(room, np.uint32)
                masks = np.empty(room, np.uint64)
                starts = way.sets(*self._edges, left, hops, words, masks)
                batch = Sets(starts, words[: starts[-1]], masks[: starts[-1]])
                parts.append((first + batch.rows, batch))
                first = first + len(starts) - 1
                left = left[len(starts) - 1 :]
            return parts

        firsts = range(0, len(users), length)
        for done in range(0, len(firsts), threads):
            for parts in in_threads(expand, firsts[done : done + threads]):
                yield from parts

    def tally(self, users: Ints, hops: int, amounts: Ints, columns: Ints) -> Ints:
        way, threads = self._approach(len(users), hops)

        def add_up(lane: int) -> Ints:
            totals = np.zeros(padded(self.size), np.int64)
            way.tally(*self._edges, users[lane::threads].copy(), hops, amounts[lane::threads].copy(), totals)
            return totals.take(columns)

        totals, *others = in_threads(add_up, range(threads))
        for other in others:
            totals += other
        return totals

    def overlap(self, users: Ints, hops: int, others: Bits) -> Ints:
        way, threads = self._approach(len(users), hops)
        counts = np.empty((len(users), 2), np.int64)

        def count(lane: int) -> None:
            counts[lane::threads] = way.overlap(*self._edges, users[lane::threads].copy(), hops, others)

        in_threads(count, range(threads))
        return counts

    def sizes(self, users: Ints, hops: int) -> Ints:
        return self.overlap(users, hops, bitmap(self.size))[:, 0]
