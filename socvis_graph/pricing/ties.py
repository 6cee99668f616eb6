"""One answer among equally good sets: nobody who adds nothing, and the earlier of two equal suppliers."""

from collections.abc import Callable

import numpy as np

from socvis_graph.kernels import Bits, Ints
from socvis_graph.sets import Sets, add_up, bitmap, bitmap_of, gains, members_in, union


def times_covered(covers: Sets, hired: Ints, width: int) -> Ints:
    """How many of the hired suppliers cover each column."""
    times = np.zeros(width, np.int64)
    add_up(covers, hired, np.ones(len(hired), np.int64), times)
    return times


def essential(covers: Sets, hired: Ints, weights: Ints) -> Ints:
    """`hired` in rising order, less those who add nothing to the rest. The later ones go first."""
    times, kept = times_covered(covers, hired, len(weights)), []
    for row in np.sort(hired)[::-1].tolist():
        members = members_in(covers, row)
        if weights[members[times[members] == 1]].any():
            kept.append(row)
        else:
            times[members] -= 1
    return np.array(kept[::-1], np.int64)


def _without(covers: Sets, row: int, covered: Bits, twice: Bits) -> Bits:
    own = union(covers, np.array([row]), np.zeros_like(covered))
    return covered & (twice | ~own)


def earliest(covers: Sets, hired: Ints, weights: Ints, counting: Ints | None, hurry: Callable[[], bool]) -> Ints:
    """`hired`, after swapping each for an earlier supplier who does as well, also under `counting` if given."""
    hired = essential(covers, hired, weights)
    nothing = bitmap(len(weights))
    alone = gains(covers, np.arange(hired[-1] + 1), weights, nothing)
    place, changed = len(hired), True
    while (place := place - 1) >= 0 and not hurry():
        if changed:
            covered = union(covers, hired, nothing.copy())
            twice = bitmap_of(np.flatnonzero(times_covered(covers, hired, len(weights)) > 1), len(weights))
        row = hired[place : place + 1]
        others = _without(covers, row[0], covered, twice)
        rivals = np.flatnonzero(alone[: row[0]] >= gains(covers, row, weights, others)[0])
        for vector in (weights,) if counting is None else (weights, counting):
            rivals = rivals[gains(covers, rivals, vector, others) >= gains(covers, row, vector, others)[0]]
        changed = len(rivals) > 0
        if changed:
            hired[place] = rivals[0]
            hired = essential(covers, hired, weights)
            place = len(hired)
    return hired
