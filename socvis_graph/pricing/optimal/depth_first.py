"""Can any b suppliers cover more than they need? A depth-first search that tries the largest gains first.

What a set needs depends on its dearest member, since that one sets q. A branch ends when its coverage plus the
largest marginal gains left falls short. A second weighting with its own needs can be required as well.
"""

from concurrent.futures import wait
from typing import NamedTuple

import numpy as np

from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support import kernels
from socvis_graph.support.arrays import Bits, Floats, Ints
from socvis_graph.support.kernels import small_kernel
from socvis_graph.visibility.sets import Sets, entries_in, gain

NONE, GAVE_UP = 0, -1
# The first branches are dealt to a fixed number of lanes, so the answer does not depend on the machine's cores.
_LANES = 8
_THREADED_STEPS = 2_000_000
_MOST_CANDIDATES = 2_000_000
_WHO, _GAIN, _SECOND, _SUM = range(4)
_NEXT, _END, _VALUE, _VALUE2, _DEAREST, _CHOSEN, _UNDO = range(7)


class Question(NamedTuple):
    """For each member of `pool`: its gain alone, and the coverage that a set which ends in it must exceed.

    Only members with a positive bound may end a set. Needs never fall. `weights2` is empty for no second test.
    """

    pool: Ints
    bounds: Floats
    taken: Bits
    budget: int
    weights: Ints
    alone: Ints
    need: Ints
    weights2: Ints
    alone2: Ints
    need2: Ints


@small_kernel
def _insert(largest: Ints, value: int) -> None:
    for place in range(len(largest)):
        if value > largest[place]:
            largest[place], value = value, largest[place]


@small_kernel
def _keep_reaching(listed: Ints, column: int, value: int, need: Ints, dearest: int, largest: Ints) -> int:
    """Drop the candidates that fall short even beside the `len(largest)` best. Returns how many stay."""
    largest[:] = 0
    for place in range(len(listed)):
        _insert(largest, listed[place, column])
    for other in largest:
        value += other
    kept = 0
    for place in range(len(listed)):
        if value + listed[place, column] > need[max(dearest, listed[place, _WHO])]:
            for field in range(_SUM):
                listed[kept, field] = listed[place, field]
            kept += 1
    return kept


@small_kernel
def _sort(listed: Ints) -> None:
    """Shell's sort by falling gain, which suits lists that are nearly sorted; then the running sums."""
    gap = 1
    while 9 * gap < len(listed):
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(listed)):
            who, first, second, place = (
                listed[start, _WHO],
                listed[start, _GAIN],
                listed[start, _SECOND],
                start,
            )
            while place >= gap and listed[place - gap, _GAIN] < first:
                for field in range(_SUM):
                    listed[place, field] = listed[place - gap, field]
                place -= gap
            listed[place, _WHO], listed[place, _GAIN], listed[place, _SECOND] = who, first, second
        gap //= 3
    total = 0
    for place in range(len(listed)):
        total += listed[place, _GAIN]
        listed[place, _SUM] = total


@small_kernel
def _candidates(
    covers: Sets,
    asked: Question,
    need: Ints,
    need2: Ints,
    covered: Bits,
    stale: Ints,
    fresh: Ints,
    state: Ints,
    largest: Ints,
) -> tuple[int, int]:
    """List in `fresh` those of `stale` who can be hired next, with `len(largest)` more to follow.

    Returns their number and the steps that it took.
    """
    value, dearest, count, steps = state[_VALUE], state[_DEAREST], 0, 0
    largest[:] = 0
    for place in range(len(stale)):
        who, most, others = stale[place, _WHO], stale[place, _GAIN], 0
        for other in largest:
            others += max(other, most)
        steps += 1 + len(largest) // 4
        if value + most + others <= need[dearest]:
            break
        needed, row = need[max(dearest, who)], asked.pool[who]
        if value + most + others > needed:
            added = gain(covers, row, asked.weights, covered)
            steps += covers.starts[row + 1] - covers.starts[row]
            if added and value + added + others > needed:
                _insert(largest, added)
                fresh[count, _WHO], fresh[count, _GAIN] = who, added
                fresh[count, _SECOND] = gain(covers, row, asked.weights2, covered) if len(asked.weights2) else 0
                count += 1
    for column in range(_GAIN, _SECOND + (len(asked.weights2) > 0)):
        need_of = need if column == _GAIN else need2
        count = _keep_reaching(fresh[:count], column, state[_VALUE + column - _GAIN], need_of, dearest, largest)
    _sort(fresh[:count])
    return count, steps + 4 * count


@small_kernel
def _at_next_ending(need: Ints, bounds: Floats) -> Ints:
    """The least that a set which holds each member needs: that of the next member who may end a set."""
    least = need.copy()
    for place in range(len(need) - 2, -1, -1):
        least[place] = need[place] if bounds[place] > 0 else least[place + 1]
    return least


@small_kernel
def _search(covers: Sets, asked: Question, lane: int, lanes: int, steps: int, stop: Ints, found: Ints) -> int:
    """The size of the set left in `found`, or NONE, or GAVE_UP."""
    budget, count, covered = asked.budget, len(asked.pool), asked.taken.copy()
    need, need2 = _at_next_ending(asked.need, asked.bounds), _at_next_ending(asked.need2, asked.bounds)
    listed = np.empty((min(count * (budget + 1), max(_MOST_CANDIDATES, 9 * count)), 4), np.int64)
    for who in range(count):
        listed[who, _WHO], listed[who, _GAIN], listed[who, _SECOND] = who, asked.alone[who], asked.alone2[who]
    undo, largest = np.empty(entries_in(covers, asked.pool), np.uint64), np.empty(budget, np.int64)
    stack, depth = np.zeros((budget + 1, _UNDO + 1), np.int64), 0
    _sort(listed[:count])
    stack[0, _NEXT], stack[0, _END] = lane, count
    while steps > 0 and not stop[0]:
        state, left = stack[depth], budget - depth
        place, end = state[_NEXT], state[_END]
        reach = state[_VALUE]
        if place < end:
            reach += listed[min(place + left, end) - 1, _SUM] - listed[place, _SUM] + listed[place, _GAIN]
        if place >= end or reach <= need[state[_DEAREST]]:
            if depth == 0:
                return NONE
            depth -= 1
            row = asked.pool[stack[depth, _CHOSEN]]
            for entry in range(covers.starts[row], covers.starts[row + 1]):
                covered[covers.words[entry]] = undo[stack[depth, _UNDO] + entry - covers.starts[row]]
            continue
        state[_NEXT] += 1 if depth else lanes
        who = state[_CHOSEN] = listed[place, _WHO]
        child, dearest = stack[depth + 1], max(state[_DEAREST], who)
        child[_VALUE], child[_DEAREST] = state[_VALUE] + listed[place, _GAIN], dearest
        child[_VALUE2] = state[_VALUE2] + listed[place, _SECOND]
        if child[_VALUE] > need[dearest] and (child[_VALUE2] > need2[dearest] or not len(asked.weights2)):
            for turn in range(depth + 1):
                found[turn] = asked.pool[stack[turn, _CHOSEN]]
            return depth + 1
        if left == 1 or reach <= need[dearest]:
            continue
        if 2 * end - place > len(listed):
            break
        row, used = asked.pool[who], state[_UNDO]
        for entry in range(covers.starts[row], covers.starts[row + 1]):
            undo[used] = covered[covers.words[entry]]
            covered[covers.words[entry]] |= covers.masks[entry]
            used += 1
        listed_count, taken_steps = _candidates(
            covers, asked, need, need2, covered, listed[place + 1 : end], listed[end:], child, largest[: left - 2]
        )
        child[_NEXT], child[_END], child[_UNDO] = end, end + listed_count, used
        steps -= taken_steps + used - state[_UNDO]
        depth += 1
    return GAVE_UP


def find(covers: Sets, asked: Question, steps: int, clock: Clock) -> Ints | int:
    """A set that covers what it needs, or NONE, or GAVE_UP after `steps` steps or at the clock's word."""
    stop, lanes = np.zeros(1, np.int64), _LANES if steps > _THREADED_STEPS else 1

    def search(lane: int) -> Ints | int:
        found = np.empty(asked.budget, np.int64)
        size = _search(covers, asked, lane, lanes, steps // lanes, stop, found)
        return found[:size] if size > 0 else size

    if lanes == 1:
        return search(0)
    running = [kernels.pool().submit(search, lane) for lane in range(lanes)]
    try:
        answer = NONE
        for future in running:
            while not wait([future], timeout=0.05).done:
                stop[0] = clock.over()
            if isinstance(result := future.result(), np.ndarray):
                return result
            answer = min(answer, result)
        return answer
    finally:
        stop[0] = 1
