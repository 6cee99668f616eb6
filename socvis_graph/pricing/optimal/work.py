"""The tools for one box of plans: screens that rule suppliers out, and searches for a set that passes."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.core.lazy_greedy import greedy, greedy_by_prefix
from socvis_graph.pricing.optimal import bounds, depth_first, margins
from socvis_graph.pricing.optimal.boxes import Box, Space
from socvis_graph.support.arrays import Bits, Floats, Ints
from socvis_graph.visibility.sets import bitmap, bitmap_of, entries_in, gains, gains_in_turn, times_covered, union

# The depth-first search first gets this many steps, and this many passes over its pool; then 4 times more a turn.
_FIRST_STEPS, _FIRST_PASSES = 30_000, 16
# Up to this budget the relaxation waits until the search has had about as long as the relaxation would take.
_SEARCH_BUDGET, _STEPS_PER_MEMBER = 8, 200
_MOST_RELAXED_MEMBERS = 5_000_000
_GREEDY_LEVELS = 8


class Work:
    """One turn of work on a box. Every step may shrink the box."""

    def __init__(self, space: Space, box: Box, budget: int, goal: Fraction) -> None:
        self.space, self.box, self.covers = space, box, space.market.covers
        self.budget, self.taken = budget - len(box.forced), bitmap(space.market.width)
        if len(box.forced):
            union(self.covers, box.forced, self.taken)
        self.tests = space.tests(box, goal)
        self._alone: list[Ints] = []
        self._limits = box.pool

    def _screen(self, number: int, split: bounds.Split) -> bool:
        box, test = self.box, self.tests[number]
        scale = test.scale[:0] if number else test.scale
        kept, self._limits, box.bounds = bounds.screen(*split, self.budget, test.need, test.base, scale, box.bounds)
        if 0 < len(kept) < len(box.pool):
            box.pool = box.pool[kept]
            self.tests = [test.only(kept) for test in self.tests]
            self._alone = [alone[kept] for alone in self._alone]
        return len(kept) > 0

    def screen_alone(self) -> bool:
        """Rule out what the single gains can. Like every screen, it says whether anything is left."""
        for number in range(len(self.tests)):
            if number == len(self._alone):
                self._alone.append(gains(self.covers, self.box.pool, self.tests[number].weights, self.taken))
            if not self._screen(number, bounds.Split(self._alone[number], self.box.pool[:0])):
                return False
        return True

    def most_revenue(self, hopeful: bool = False) -> Floats:
        """The most revenue that the latest screen leaves at each level; with `hopeful`, only a guess at it."""
        space, levels = self.space, slice(self.box.first, self.box.last + 1)
        hopeful |= self.tests[-1].hopeful
        return margins.by_level(space.p[levels], space.joined[levels], space.q[self.box.pool], self._limits, hopeful)

    def levels_left(self, goal: Fraction) -> tuple[int, int]:
        """The first and last level at which there is room for enough revenue. None is left if they cross."""
        space, box = self.space, self.box
        if space.welfare and not space.min_revenue:
            return box.first, box.last
        (left,) = (self.most_revenue() >= (space.min_revenue or float(goal))).nonzero()
        return (box.first + int(left[0]), box.first + int(left[-1])) if len(left) else (1, 0)

    def screen_by(self, split: Callable[..., bounds.Split], granted: Bits | Floats) -> bool:
        """Rule out what one more split of the weights can."""
        return all(
            self._screen(number, split(self.covers, self.box.pool, test.weights, self.taken, granted))
            for number, test in enumerate(self.tests)
        )

    def screen_around(self, hired: Ints) -> bool:
        """Rule out by granting what a good set covers twice, then all that it covers."""
        times = times_covered(self.covers, hired, self.space.market.width)
        return all(
            self.screen_by(bounds.columns_granted, bitmap_of(np.flatnonzero(times >= least), len(times)))
            for least in (2, 1)
        )

    def q_matters(self) -> bool:
        """Whether some sets in the box need more than others, because their q is higher."""
        cheapest = np.flatnonzero(self.box.bounds)[0]
        return any(test.need[cheapest] != test.need[-1] for test in self.tests)

    def steps(self) -> int:
        """How long the depth-first search may take this turn."""
        return (_FIRST_STEPS + _FIRST_PASSES * entries_in(self.covers, self.box.pool)) * 4**self.box.effort

    def search(self, clock: Clock) -> Ints | int:
        """A set that passes, or depth_first.NONE, or depth_first.GAVE_UP."""
        box, test, last = self.box, self.tests[0], self.tests[-1]
        first = test.weights, self._alone[0], test.need
        second = last.weights[:0] if last is test else last.weights, self._alone[-1], last.need
        asked = depth_first.Question(box.pool, box.bounds, self.taken, min(self.budget, len(box.pool)), *first, *second)
        return depth_first.find(self.covers, asked, self.steps(), clock)

    def guess(self) -> Ints:
        """The best of greedy's sets at a few values of q."""
        box, test = self.box, self.tests[0]
        live = np.flatnonzero(box.bounds)
        spread = live[np.linspace(0, len(live) - 1, _GREEDY_LEVELS).astype(int)]
        ends = np.unique(np.append(spread, box.bounds.argmax()))
        covered = greedy_by_prefix(self.covers, box.pool, test.weights, self.budget, ends + 1, self.taken)
        end = ends[(test.scale[ends] * (test.base + covered)).argmax()]
        return greedy(self.covers, box.pool[: end + 1], test.weights, self.budget, self.taken)

    def completed(self, hired: Ints) -> Ints:
        """`hired`, filled up to the budget by greedy from the pool members who are no dearer."""
        if len(hired) == self.budget or not len(hired):
            return hired
        covered, pool = union(self.covers, hired, self.taken.copy()), self.box.pool
        more = greedy(self.covers, pool[pool < hired.max()], self.tests[0].weights, self.budget - len(hired), covered)
        return np.concatenate((hired, more))

    def passes(self, hired: Ints) -> bool:
        """Whether these members of the pool pass every test."""
        dearest = np.searchsorted(self.box.pool, hired.max(initial=0))
        return all(
            gains_in_turn(self.covers, hired, test.weights, self.taken.copy()).sum() > test.need[dearest]
            for test in self.tests
        )

    def due_to_relax(self) -> bool:
        """Whether the linear relaxation is now the better tool."""
        if self.box.effort < 2:
            return False
        members = int(self.space.market.cover_sizes[self.box.pool].sum())
        searched_enough = self.budget > _SEARCH_BUDGET or self.steps() > _STEPS_PER_MEMBER * members
        return searched_enough and members <= _MOST_RELAXED_MEMBERS
