"""Greedy hiring, evaluated lazily. It picks what `paper.greedy` picks, in far fewer steps.

A supplier's gain only falls as others are hired, so a stale gain is an upper bound, and only the top of a heap
needs a fresh one. Among equal gains the earlier supplier wins: the lower valuation, then the id.
"""

import numpy as np

from socvis_graph.support.arrays import Bits, Ints, Sets
from socvis_graph.support.jit.kernels import kernel_or, small_kernel
from socvis_graph.visibility.sets import bitmap, cover, gain, gains


@small_kernel
def _sift(heap: Ints, keys: Ints, place: int, size: int) -> None:
    """Move `heap[place]` down to where it belongs among the first `size`: the largest key on top."""
    item = heap[place]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            left = heap[child]
            right = heap[child + 1]
            child += keys[right] > keys[left] or (keys[right] == keys[left] and right < left)
        other = heap[child]
        if keys[item] > keys[other] or (keys[item] == keys[other] and item < other):
            break
        heap[place] = other
        place = child
    heap[place] = item


def _sorted_heap(keys: Ints) -> Ints:
    """A sorted array is a heap too, and NumPy sorts faster than Python sifts."""
    return np.argsort(-keys, kind="stable")


@kernel_or(_sorted_heap)
def _heap(keys: Ints) -> Ints:
    """The places of `keys`, arranged as a heap."""
    heap = np.arange(len(keys))
    for place in range(len(keys) // 2 - 1, -1, -1):
        _sift(heap, keys, place, len(keys))
    return heap


@small_kernel
def _hire(covers: Sets, pool: Ints, weights: Ints, alone: Ints, covered: Bits, picks: Ints, added: Ints) -> int:
    """Fill `picks` and `added` from `pool`, whose gains at the start are `alone`. Returns how many were hired."""
    keys = alone.copy()
    heap = _heap(keys)
    size = len(pool)
    hired = 0
    while size and hired < len(picks) and keys[heap[0]] > 0:
        top = heap[0]
        fresh = gain(covers, pool[top], weights, covered) if hired else keys[top]
        if fresh == keys[top]:
            picks[hired] = pool[top]
            added[hired] = fresh
            cover(covers, pool[top], covered)
            hired = hired + 1
            size = size - 1
            heap[0] = heap[size]
        keys[top] = fresh
        _sift(heap, keys, size - size, size)  # not the literal 0, which would compile `_sift` twice
    return hired


@small_kernel
def _displaces(covers: Sets, new: Ints, weights: Ints, alone: Ints, covered: Bits, picks: Ints, added: Ints) -> bool:
    """Whether one of the `new` suppliers would have won a round. A round in which nobody was hired added 0."""
    stale = alone.copy()
    most = 0
    for value in alone:
        most = max(most, value)
    for turn in range(len(picks)):
        if most <= added[-1]:
            break
        most = 0
        for place, row in enumerate(new):
            if stale[place] > added[turn]:
                stale[place] = gain(covers, row, weights, covered)
                if stale[place] > added[turn]:
                    return True
            most = max(most, stale[place])
        if added[turn]:
            cover(covers, picks[turn], covered)
    return False


@small_kernel
def _by_prefix(covers: Sets, pool: Ints, weights: Ints, taken: Bits, counts: Ints, budget: int) -> Ints:
    """`picks` and `added` hold the latest run of greedy, which stands until a new supplier displaces a pick."""
    alone = gains(covers, pool, weights, taken)
    values = np.zeros(len(counts), np.int64)
    picks = np.zeros(budget, np.int64)
    added = np.zeros(budget, np.int64)
    before = 0
    value = 0
    for level, count in enumerate(counts):
        if _displaces(covers, pool[before:count], weights, alone[before:count], taken.copy(), picks, added):
            hired = _hire(covers, pool[:count], weights, alone[:count], taken.copy(), picks, added)
            value = 0
            for turn in range(budget):
                added[turn] *= turn < hired
                value += added[turn]
        values[level] = value
        before = count
    return values


def greedy(covers: Sets, pool: Ints, weights: Ints, budget: int, taken: Bits | None = None) -> Ints:
    """Up to `budget` suppliers of `pool`, in the order hired, beside those who already cover `taken`.

    >>> from socvis_graph.visibility.sets import from_lists
    >>> covers = from_lists(np.array([0, 2, 5, 6]), np.array([0, 1, 1, 2, 3, 3]), 4)
    >>> greedy(covers, np.arange(3), np.ones(64, np.int64), budget=3).tolist()
    [1, 0]
    """
    covered = bitmap(len(weights)) if taken is None else taken.copy()
    picks, added = np.empty((2, min(budget, len(pool))), np.int64)
    return picks[: _hire(covers, pool, weights, gains(covers, pool, weights, covered), covered, picks, added)]


def greedy_by_prefix(
    covers: Sets, pool: Ints, weights: Ints, budget: int, counts: Ints, taken: Bits | None = None
) -> Ints:
    """The weight that greedy adds from `pool[:count]`, for rising counts. It reruns only where it would differ."""
    taken = bitmap(len(weights)) if taken is None else taken
    return _by_prefix(covers, pool[: counts[-1]], weights, taken, counts, max(1, min(budget, int(counts[-1]))))
