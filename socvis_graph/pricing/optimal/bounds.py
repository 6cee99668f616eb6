"""Lagrangian bounds on coverage, and the pruning of a pool by them.

Split each column's weight in two. One part is granted once, if anybody could cover the column. The other, its
Lagrange multiplier, is paid to every hired supplier who covers it. No set of b suppliers covers more than the
granted weight plus the b largest such scores, whatever the split. docs/algorithms.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from socvis_graph.support.arrays import Bits, Floats, Ints, Sets
from socvis_graph.support.jit.kernels import small_kernel
from socvis_graph.visibility.sets import bitmap_where, gains, gains_in_turn

NEVER = 2**62
"""A coverage that nothing reaches."""
SLACK = 1e-14
"""More than the relative rounding error of the floats that turn a coverage into a value."""


class Requirement(NamedTuple):
    """A set whose last member is `pool[j]` must add more than `need[j]` under `weights`.

    It reaches at most `scale[j] × (base + what it adds)`, where `base` is what the forced suppliers cover.
    `margins` explains `by_head`.
    """

    weights: Ints
    scale: Floats
    need: Ints
    base: int = 0
    by_head: bool = False

    def only(self, kept: Ints) -> "Requirement":
        """The same for these places of the pool."""
        return Requirement(self.weights, self.scale[kept], self.need[kept], self.base, self.by_head)


class Split(NamedTuple):
    """For each supplier of a pool, its score and the granted weight that it is first to cover, times 2^shift."""

    scores: Ints
    granted: Ints
    shift: int = 0


def nothing_granted(single_gains: Ints) -> Split:
    """The split whose bound is the sum of the largest single gains."""
    return Split(single_gains, np.zeros(len(single_gains), np.int64))


def columns_granted(covers: Sets, pool: Ints, weights: Ints, taken: Bits, columns: Bits) -> Split:
    """The split that grants the whole weight of some columns. Those in `taken` count for nothing."""
    scores = gains(covers, pool, weights, taken | columns)
    return Split(scores, gains_in_turn(covers, pool, weights, taken | ~columns))


def shares_granted(covers: Sets, pool: Ints, weights: Ints, taken: Bits, shares: Floats, total_gain: int) -> Split:
    """The split that grants a share of each column. Any shares give a true bound, so they may be inexact.

    Weights are scaled up, as far as `total_gain`, the sum of the single gains, lets them, so that rounding the
    shares to whole numbers costs next to nothing.
    """
    largest_sum = max(total_gain, int(weights.max()))
    shift = max(0, min(30, 60 - largest_sum.bit_length()))
    scaled = weights << shift
    paid = np.minimum(((1 - shares) * scaled).astype(np.int64), scaled)
    # Where covers overlap much, most columns pay nothing, and skipping them is most of the speed.
    scores = gains(covers, pool, paid, taken | bitmap_where(paid == 0))
    return Split(scores, gains_in_turn(covers, pool, scaled - paid, taken.copy()), shift)


@small_kernel
def _replace_least(heap: Ints, value: int) -> None:
    place = 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = value


@small_kernel
def prune(
    split: Split, budget: int, requirement: Requirement, is_objective: bool, bounds: Floats
) -> tuple[Ints, Ints, Floats]:
    """Bound the sets that end in each member of a pool, in one pass, and drop the members that no good set holds.

    Returns the places that are kept, and for each the limit on coverage and the new bound. Both are 0 where no good
    set ends in it. Only the requirement that `is_objective` lowers the other bounds.
    """
    scores, granted, shift = split
    count = len(scores)
    limits = np.zeros(count, np.int64)
    lowered = np.zeros(count)
    # What an earlier member must score to be of use in a set that ends here.
    entry_scores = np.empty(count, np.int64)
    largest = np.zeros(min(budget - 1, count), np.int64)  # a heap of the best scores so far
    total = 0
    for last in range(count):
        total += granted[last]
        limit = (total + scores[last]) >> shift
        need = requirement.need[last]
        entry_scores[last] = NEVER
        if bounds[last] > 0 and limit > need:
            limits[last] = limit
            lowered[last] = bounds[last]
            if is_objective:
                lowered[last] = min(bounds[last], requirement.scale[last] * (requirement.base + limit) * (1 + SLACK))
            if len(largest):
                without_least = total + scores[last] - largest[0]
                entry_scores[last] = ((need + 1) << shift) - without_least
        if len(largest) and scores[last] > largest[0]:
            total += scores[last] - largest[0]
            _replace_least(largest, scores[last])

    # From the end, so that each member meets the lowest entry score of the sets that could hold it.
    kept = np.empty(count, np.int64)
    first = count
    lowest_entry = NEVER
    for place in range(count - 1, -1, -1):
        if limits[place] or scores[place] >= lowest_entry:
            first -= 1
            kept[first] = place
            limits[first] = limits[place]
            lowered[first] = lowered[place]
        lowest_entry = min(lowest_entry, entry_scores[place])
    return kept[first:], limits[first:], lowered[first:]
