"""Visible sets that are costly to get again: they stream by in batches, and a bounded part is kept."""

from collections.abc import Iterator

import numpy as np

from socvis_graph.support import progress
from socvis_graph.support.arrays import Bits, Ints, Sets
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.sets import ENTRY_BYTES, add_up, bitmap, entries_in, from_lists, padded, shared, taken_from
from socvis_graph.visibility.snapshot import RemoteSets

KEPT_BYTES = 256 * 2**20
_BATCH_ENTRIES = 1 << 20


class StreamedExpander:
    """An `Expander` over a server's answers or sets expanded here.

    It keeps the first sets that it sees, up to `limit` bytes. Pricing asks for the highest valuations first,
    and those are the requesters that it needs again.
    """

    def __init__(self, source: RemoteSets | LocalExpander, size: int, limit: int = KEPT_BYTES) -> None:
        self.size = size
        self._source = source
        self._room = limit // ENTRY_BYTES
        self._kept = Sets(np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0, np.uint64))
        self._count = 0
        self._rows: dict[int, Ints] = {}
        self._sizes: dict[int, Ints] = {}

    def _rows_at(self, hops: int) -> Ints:
        """Each user's row among the kept sets, or -1."""
        if hops not in self._rows:
            self._rows[hops] = np.full(self.size, -1)
        return self._rows[hops]

    def _keep(self, users: Ints, hops: int, batch: Sets) -> None:
        count = self._count
        used = int(self._kept.starts[count])
        end = used + len(batch.words)
        if end > self._room:
            return
        starts, words, masks = self._kept
        if end > len(words):
            room = min(2 * end, self._room)
            words = np.resize(words, room)
            masks = np.resize(masks, room)
        self._count += len(users)
        if self._count >= len(starts):
            starts = np.resize(starts, 2 * self._count)
        starts[count : self._count + 1] = used + batch.starts
        words[used:end] = batch.words
        masks[used:end] = batch.masks
        self._kept = Sets(starts, words, masks)
        self._rows_at(hops)[users] = np.arange(count, self._count)

    def _fetch(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets]]:
        if isinstance(self._source, LocalExpander):
            yield from self._source.batches(users, hops)
            return
        done = 0
        for starts, members in self._source.batches(users, hops):
            yield np.arange(done, done + len(starts) - 1), from_lists(starts, members, self.size)
            done += len(starts) - 1

    def _parts(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets, Ints]]:
        """The users' sets in any order: places in `users`, sets, and the rows of those places."""
        rows = self._rows_at(hops)[users]
        kept = np.flatnonzero(rows >= 0)
        missing = np.flatnonzero(rows < 0)
        yield kept, self._kept, rows[kept]
        if len(missing):
            with progress.task("Fetching visible sets", len(missing)) as task:
                for places, batch in self._fetch(users[missing], hops):
                    self._keep(users[missing[places]], hops, batch)
                    task.advance(len(places))
                    yield missing[places], batch, batch.rows

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets]]:
        for places, sets, rows in self._parts(users, hops):
            for part in np.array_split(np.arange(len(rows)), entries_in(sets, rows) // _BATCH_ENTRIES + 1):
                yield places[part], taken_from(sets, rows[part])

    def tally(self, users: Ints, hops: int, amounts: Ints, columns: Ints) -> Ints:
        totals = np.zeros(padded(self.size), np.int64)
        for places, sets, rows in self._parts(users, hops):
            add_up(sets, rows, amounts[places], totals)
        return totals.take(columns)

    def overlap(self, users: Ints, hops: int, others: Bits) -> Ints:
        counts = np.empty((len(users), 2), np.int64)
        everyone = ~bitmap(self.size)
        for places, sets, rows in self._parts(users, hops):
            counts[places, 0] = shared(sets, rows, everyone)
            counts[places, 1] = shared(sets, rows, others)
        return counts

    def sizes(self, users: Ints, hops: int) -> Ints:
        if hops not in self._sizes:
            self._sizes[hops] = np.zeros(self.size, np.int64)
        sizes = self._sizes[hops]
        unknown = users[sizes[users] == 0]
        sizes[unknown] = self._source.sizes(unknown, hops)
        return sizes[users]
