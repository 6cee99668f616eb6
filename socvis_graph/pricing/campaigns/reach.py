"""What an edge would bring: the supplier's cover, less those who see the requester already.

Nothing here is kept by pair of requester and supplier. A pair's gain is counted from two sparse sets when asked for.
"""

import logging
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.market.terms import Terms, places_of
from socvis_graph.support import progress
from socvis_graph.support.arrays import Bits, Ints, IntTable, Members, Sets
from socvis_graph.support.jit.bits import bit_of, count_bits, first_of, lowest_bit, without_lowest, word_of
from socvis_graph.support.jit.kernels import inner_kernel, lean_kernel
from socvis_graph.support.memory import free_memory
from socvis_graph.support.stopwatch import Stopwatch
from socvis_graph.visibility import sets

log = logging.getLogger(__name__)

MOST_SEEN_BYTES = 1_000_000_000
_SURELY_FITS = 50_000_000
_REQUESTERS_AT_ONCE = 2048


class Reach(NamedTuple):
    """The sets that decide every gain, over the market's columns."""

    covers: Sets
    seen: Sets
    """Who sees each requester already. Words rise, and a set that fills half of them lists them all."""
    seen_row: Ints
    """Each requester's row of `seen`. Row 0 is empty, and stands for those whose sets did not fit in memory."""
    seen_sizes: Ints
    """The size of each row of `seen`."""
    block_starts: Ints
    blocked: Ints
    """Requester u is blocked from the suppliers `blocked[block_starts[u]:block_starts[u + 1]]`, which rise."""
    words: int
    """The length of a bitmap of columns."""


class _Seen(NamedTuple):
    columns: Ints
    users: Ints
    sets: Sets
    rows: Ints
    sizes: Ints


# Revalued markets, and the cases of a sweep, share their visible sets just as they share one stopwatch.
_kept: WeakKeyDictionary[Stopwatch, _Seen] = WeakKeyDictionary()


def reach_of(market: Market, terms: Terms) -> Reach:
    """The reach of a market. The requesters' visible sets are expanded only the first time."""
    users = market.requesters.users
    seen = _kept.get(market.expanding)
    if seen is None or seen.columns is not market.columns or (places_of(users, seen.users) < 0).any():
        seen = _kept[market.expanding] = _read_seen(market)
    suppliers, requesters = terms.blocks.T
    order = np.lexsort((suppliers, requesters))
    return Reach(
        covers=market.covers,
        seen=seen.sets,
        seen_row=seen.rows[places_of(users, seen.users)],
        seen_sizes=seen.sizes,
        block_starts=requesters[order].searchsorted(np.arange(len(users) + 1)),
        blocked=suppliers[order],
        words=market.width // 64,
    )


def _read_seen(market: Market) -> _Seen:
    """Expand the requesters' sets from the highest valuation down, for as long as they fit in memory."""
    users = market.requesters.users
    covered = sets.members_of(sets.union(market.covers, market.covers.rows, sets.bitmap(market.width)))
    is_column = sets.bitmap_of(market.columns[covered], market.expander.size)
    column_of = np.zeros(sets.padded(market.expander.size), np.uint32)
    column_of[market.columns[covered]] = covered
    marked = sets.bitmap(market.width)

    # Pages that are never written take no memory, so the room is set aside at once and nothing is copied later.
    room = len(users) * len(marked)
    if room * sets.ENTRY_BYTES > _SURELY_FITS:
        room = min(room, int(min(MOST_SEEN_BYTES, free_memory() / 3)) // sets.ENTRY_BYTES)
    seen = Sets(np.zeros(len(users) + 2, np.int64), np.empty(room, np.uint32), np.empty(room, np.uint64))
    rows = np.zeros(len(users), np.int64)
    count = 1
    with market.expanding, progress.task("Finding who sees each requester", len(users)) as task:
        for places, batch in visible_sets(market, len(users), _REQUESTERS_AT_ONCE):
            fitted = _append_columns(batch, is_column, column_of, marked, seen, count)
            rows[places[:fitted]] = np.arange(count, count + fitted)
            count += fitted
            task.advance(len(places))
            if fitted < len(places):
                log.warning(
                    "only the visible sets of %s of the %s requesters fit in memory, so the plan serves none of the "
                    "others, who have lower valuations; the upper bound counts them all",
                    f"{count - 1:,}",
                    f"{len(users):,}",
                )
                break
    return _Seen(market.columns, users, seen, rows, sets.shared(seen, np.arange(count), ~marked))


def visible_sets(market: Market, count: int, at_once: int) -> Iterator[tuple[Ints, Sets]]:
    """The sets of the first `count` requesters, with their places. A batch is out of order by less than `at_once`."""
    for first in range(0, count, at_once):
        users = market.requesters.users[first : min(first + at_once, count)]
        for places, batch in market.expander.batches(users, market.tau):
            yield first + places, batch


@lean_kernel
def _append_columns(batch: Sets, is_column: Bits, column_of: Members, marked: Bits, seen: Sets, first_row: int) -> int:
    """Write the columns in each set of `batch` to `seen`, from `first_row` on. Returns how many sets had room."""
    for row in range(len(batch.starts) - 1):
        used = seen.starts[first_row + row]
        if used + len(marked) > len(seen.words):
            return row
        filled = 0
        for entry in range(batch.starts[row], batch.starts[row + 1]):
            mask = batch.masks[entry] & is_column[batch.words[entry]]
            while mask:
                column = column_of[first_of(batch.words[entry]) + lowest_bit(mask)]
                filled += marked[word_of(column)] == 0
                marked[word_of(column)] |= bit_of(column)
                mask = without_lowest(mask)
        for word in range(len(marked)):
            if marked[word] or 2 * filled >= len(marked):
                seen.words[used] = word
                seen.masks[used] = marked[word]
                marked[word] = 0
                used += 1
        seen.starts[first_row + row + 1] = used
    return len(batch.starts) - 1


@inner_kernel
def new_viewers(reach: Reach, supplier: int, requester: int, brought: Bits) -> int:
    """How many of a supplier's cover neither see the requester already nor are in the bitmap `brought`."""
    covers = reach.covers
    seen = reach.seen
    first = seen.starts[reach.seen_row[requester]]
    length = seen.starts[reach.seen_row[requester] + 1] - first
    count = 0
    for entry in range(np.uint64(covers.starts[supplier]), np.uint64(covers.starts[supplier + 1])):
        word = covers.words[entry]
        mask = covers.masks[entry] & ~brought[word]
        if length == reach.words:
            mask &= ~seen.masks[first + word]
        elif mask and length:
            # A binary search that has no branch to mispredict.
            low = first
            left = length
            while left > 1:
                half = left >> 1
                low += half * (seen.words[low + half] <= word)
                left -= half
            if seen.words[low] == word:
                mask &= ~seen.masks[low]
        count += count_bits(mask)
    return count


@inner_kernel
def is_blocked(reach: Reach, supplier: int, requester: int) -> bool:
    """Whether a block forbids this edge."""
    for place in range(reach.block_starts[requester], reach.block_starts[requester + 1]):
        if reach.blocked[place] >= supplier:
            return reach.blocked[place] == supplier
    return False


def gains_alone(reach: Reach, suppliers: Ints, joined: int) -> IntTable:
    """A row for each of a few suppliers: what it alone would bring each of the first requesters; 0 where blocked."""
    gains = np.empty((len(suppliers), joined), np.int64)
    _count_alone(reach, suppliers, np.zeros(reach.words, np.uint64), gains)
    return gains


@lean_kernel
def _count_alone(reach: Reach, suppliers: Ints, seen_now: Bits, gains: IntTable) -> None:
    """Each requester's set is spread out once for all the suppliers, which spares a search for every word."""
    covers = reach.covers
    seen = reach.seen
    for requester in range(gains.shape[1]):
        row = reach.seen_row[requester]
        for entry in range(seen.starts[row], seen.starts[row + 1]):
            seen_now[seen.words[entry]] = seen.masks[entry]
        for place in range(len(suppliers)):
            supplier = suppliers[place]
            count = 0
            for entry in range(np.uint64(covers.starts[supplier]), np.uint64(covers.starts[supplier + 1])):
                count += count_bits(covers.masks[entry] & ~seen_now[covers.words[entry]])
            gains[place, requester] = 0 if is_blocked(reach, supplier, requester) else count
        uncover(seen, row, seen_now)


@inner_kernel
def uncover(among: Sets, row: int, bitmap: Bits) -> None:
    """Clear every word of the bitmap that one set touches."""
    for entry in range(np.uint64(among.starts[row]), np.uint64(among.starts[row + 1])):
        bitmap[among.words[entry]] = 0
