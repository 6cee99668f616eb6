"""Upper bounds on coverage, and what they rule out.

Split each column's weight in two. One part is granted once, if anybody could cover the column; the other is
paid to every hired supplier who covers it. No set of b suppliers covers more than the granted weight plus the
b largest such scores, whatever the split. docs/algorithms.md has the proof and the splits that are used.
"""

from typing import NamedTuple

import numpy as np

from socvis_graph.support.arrays import Bits, Floats, Ints
from socvis_graph.support.kernels import small_kernel
from socvis_graph.visibility.sets import Sets, gains, gains_in_turn

NEVER = 2**62
"""A coverage that nothing reaches."""
SLACK = 1e-14
"""More than the rounding error of the floats that turn a coverage into a value."""


class Split(NamedTuple):
    """For each supplier of a pool, its score and the granted weight that it is first to cover, times 2^shift."""

    scores: Ints
    granted: Ints
    shift: int = 0


def columns_granted(covers: Sets, pool: Ints, weights: Ints, taken: Bits, columns: Bits) -> Split:
    """The split that grants the whole weight of some columns."""
    return Split(gains(covers, pool, weights, taken | columns), gains_in_turn(covers, pool, weights, taken | ~columns))


def shares_granted(covers: Sets, pool: Ints, weights: Ints, taken: Bits, shares: Floats) -> Split:
    """The split that grants a share of each column. Any shares give a true bound, so they may be inexact."""
    total = max(int(gains(covers, pool, weights, taken).sum()), int(weights.max()))
    shift = max(0, min(30, 60 - total.bit_length()))
    scaled = weights << shift
    granted = np.where(shares >= 1, scaled, np.minimum(np.rint(shares * scaled).astype(np.int64), scaled))
    scores = gains(covers, pool, scaled - granted, taken)
    return Split(scores, gains_in_turn(covers, pool, granted, taken.copy()), shift)


@small_kernel
def _replace_least(heap: Ints, value: int) -> None:
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[place], place = heap[child], child
    heap[place] = value


@small_kernel
def screen(
    scores: Ints, granted: Ints, shift: int, budget: int, need: Ints, base: int, scale: Floats, bounds: Floats
) -> tuple[Ints, Ints, Floats]:
    """Bound the sets whose last, and so dearest, member is each supplier j; they must cover more than need[j].

    `granted` may be empty for none. Returns the suppliers who can still be in a set that does, and for each of them
    the limit on coverage and the new bound: 0 where no such set ends in it, and else lowered to `scale` times the
    limit and `base`, unless `scale` is empty.
    """
    count = len(scores)
    limits, entry, lowered = np.zeros(count, np.int64), np.empty(count, np.int64), np.zeros(count)
    largest, total = np.zeros(min(budget - 1, count), np.int64), 0
    for last in range(count):
        total += granted[last] if len(granted) else 0
        limit, entry[last] = (total + scores[last]) >> shift, NEVER
        if bounds[last] > 0 and limit > need[last]:
            reach = scale[last] * (base + limit) * (1 + SLACK) if len(scale) else np.inf
            limits[last], lowered[last] = limit, min(bounds[last], reach)
            if len(largest):
                # The score that an earlier supplier needs to stand in for the least of the largest.
                entry[last] = ((need[last] + 1) << shift) - (total + scores[last] - largest[0])
        if len(largest) and scores[last] > largest[0]:
            total += scores[last] - largest[0]
            _replace_least(largest, scores[last])
    kept, first, least = np.empty(count, np.int64), count, NEVER
    for place in range(count - 1, -1, -1):
        if limits[place] or scores[place] >= least:
            first -= 1
            kept[first], limits[first], lowered[first] = place, limits[place], lowered[place]
        least = min(least, entry[place])
    return kept[first:], limits[first:], lowered[first:].copy()
