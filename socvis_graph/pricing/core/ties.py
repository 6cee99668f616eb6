"""One answer among equally good sets: nobody who adds nothing, and the earlier of two equal suppliers."""

import numpy as np

from socvis_graph.support.arrays import Bits, Ints, Sets
from socvis_graph.support.jit.bits import bit_of, first_of, lowest_bit, without_lowest
from socvis_graph.support.jit.kernels import small_kernel
from socvis_graph.visibility.sets import bitmap, gain, gains

# The search for earlier suppliers ends after reading this many words of covers, which takes about half a second.
_MOST_STEPS = 100_000_000


@small_kernel
def _change(covers: Sets, row: int, hire: bool, times: Ints, covered: Bits) -> None:
    """Hire or release one supplier."""
    for entry in range(covers.starts[row], covers.starts[row + 1]):
        word = covers.words[entry]
        mask = covers.masks[entry]
        covered[word] |= mask
        while mask:
            member = first_of(word) + lowest_bit(mask)
            times[member] += 1 if hire else -1
            if times[member] == 0:
                covered[word] ^= bit_of(member)
            mask = without_lowest(mask)


@small_kernel
def _one_pass(covers: Sets, hired: Ints, weights: Ints, counting: Ints, alone: Ints, covered: Bits, steps: int) -> int:
    """From the last, replace each of `hired` by -1 or by an earlier supplier if it can be. Returns the steps left.

    `alone` holds the earlier suppliers' single gains, which rule most of them out unread.
    """
    times = np.zeros(len(weights), np.int64)
    for row in hired:
        _change(covers, row, True, times, covered)
    for place in range(len(hired) - 1, -1, -1):
        row = hired[place]
        _change(covers, row, False, times, covered)
        own = gain(covers, row, weights, covered)
        hired[place] = -1
        if own == 0:
            continue
        own_count = gain(covers, row, counting, covered)
        for rival in range(row if steps > 0 else 0):
            if alone[rival] >= own:
                steps -= covers.starts[rival + 1] - covers.starts[rival]
                if gain(covers, rival, weights, covered) >= own and gain(covers, rival, counting, covered) >= own_count:
                    row = rival
                    break
        hired[place] = row
        _change(covers, row, True, times, covered)
    return steps


def _tidied(covers: Sets, hired: Ints, weights: Ints, counting: Ints, alone: Ints, steps: int) -> Ints:
    while True:
        before = np.sort(hired)
        hired = before.copy()
        steps = _one_pass(covers, hired, weights, counting, alone, bitmap(len(weights)), steps)
        if hired.tolist() == before.tolist():
            return hired
        hired = hired[hired >= 0]


def essential(covers: Sets, hired: Ints, weights: Ints) -> Ints:
    """`hired` in rising order, less those who add nothing to the rest. The later ones go first."""
    no_rivals = np.zeros(0, np.int64)
    return _tidied(covers, hired, weights, weights, no_rivals, steps=0)


def earliest(covers: Sets, hired: Ints, weights: Ints, counting: Ints | None) -> Ints:
    """The same, with each swapped for an earlier supplier who does as well, also under `counting` if given."""
    alone = gains(covers, np.arange(max(hired.tolist())), weights, bitmap(len(weights)))
    return _tidied(covers, hired, weights, weights if counting is None else counting, alone, _MOST_STEPS)
