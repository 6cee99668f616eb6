"""The best prices and suppliers, with proof: branch and bound over boxes of plans.

Each box gets cheap tools first: bounds from single gains, then a short depth-first search. A box in which some
set might beat the best plan is halved until it holds one price. A box that resists waits until all easier ones
are done, and then gets a tuned split of the weights, longer searches and the linear relaxation.
docs/algorithms.md gives the reasoning.
"""

import heapq
import itertools
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice
from socvis_graph.model.options import Options
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.core.lazy_greedy import greedy
from socvis_graph.pricing.optimal import bounds, depth_first
from socvis_graph.pricing.optimal.boxes import Box, Space
from socvis_graph.pricing.optimal.descent import descend
from socvis_graph.pricing.optimal.incumbent import Incumbent
from socvis_graph.pricing.optimal.relaxation import relax
from socvis_graph.pricing.optimal.work import Work
from socvis_graph.support import progress
from socvis_graph.support.arrays import Floats, Ints

_SECONDS_BETWEEN_NOTES = 0.2


class _Search:
    def __init__(self, market: Market, options: Options, clock: Clock, anchors: Sequence[int]) -> None:
        self.space, self.options, self.clock = Space(market, options), options, clock
        self.best = Incumbent(self.space, options.gap)
        self.anchors = sorted(set(self.space.joined.searchsorted(anchors).tolist()))
        self.shares: Floats | None = None
        self.set_aside = 0.0
        """The highest bound of the plans that were left unexamined because they lie within the gap."""

    def _goal(self, box: Box) -> Fraction:
        """What a plan in the box must beat. Cheap turns ignore the gap, so an easy proof is still given."""
        if box.effort == 0 or not self.options.gap:
            return self.best.value
        self.set_aside = max(self.set_aside, min(self.best.enough, float(box.bounds.max())))
        return max(Fraction(self.best.enough), self.best.value)

    def _narrowed(self, work: Work) -> list[Box]:
        """The levels that are left: whole if many fell away, else halved, at a checkpoint of the weights if any."""
        box, (first, last) = work.box, work.levels_left(self._goal(work.box))
        if 2 * (last - first) < box.last - box.first:
            return [box.between(first, last)] if first <= last else []
        middle = (first + last) // 2
        inside = self.anchors[bisect_left(self.anchors, first) : bisect_left(self.anchors, last)]
        cut = min(inside, key=lambda level: abs(level - middle), default=middle)
        return [box.between(first, cut), box.between(cut + 1, last)]

    def _offer(self, work: Work, hired: Ints) -> None:
        self.best.offer(work.box.first, np.concatenate((work.box.forced, work.completed(hired))))
        work.tests = self.space.tests(work.box, self._goal(work.box))

    def turn(self, box: Box) -> list[Box]:
        """Work on a box. Returns the boxes that hold all its plans that might still beat the best."""
        work = Work(self.space, box, self.options.budget, self._goal(box))
        if box.effort == 1 and not self._descend(work):
            return [box] if box.bounds.any() else []
        while work.screen_alone() and (self.shares is None or work.screen_by(bounds.shares_granted, self.shares)):
            if work.due_to_relax():
                return self._relax(work)
            hired = work.search(self.clock)
            if isinstance(hired, int):
                if hired == depth_first.NONE:
                    break
                if self.clock.over():
                    return [box]
                hired = work.guess()
                passes = work.passes(hired)
                if not work.screen_around(hired):
                    break
                if not passes:
                    box.effort += 1
                    return [box]
            if not box.one_price:
                return self._narrowed(work)
            self._offer(work, hired)
            if self.clock.over():
                return [box]
        return []

    def _descend(self, work: Work) -> bool:
        """Screen by a split that is tuned to this pool. False if the pool lost its dearest member, or everybody:
        a smaller pool deserves a split of its own."""
        if not work.screen_alone():
            return False
        box, dearest = work.box, work.box.pool[-1]
        self.shares = descend(
            work.covers, box.pool, work.tests[0].weights, work.taken, work.budget, self.shares, self.clock
        )
        return work.screen_by(bounds.shares_granted, self.shares) and box.pool[-1] == dearest

    def _relax(self, work: Work) -> list[Box]:
        box, pool = work.box, work.box.pool
        relaxed = relax(work.covers, pool, work.tests[0].weights, work.taken, work.budget, self.clock)
        if relaxed is None:
            return [box]
        self.shares = relaxed.shares
        rounded = greedy(work.covers, pool[relaxed.hired > 0.01], work.tests[0].weights, work.budget, work.taken)
        if box.one_price and work.passes(rounded):
            self._offer(work, rounded)
        if not work.screen_by(bounds.shares_granted, relaxed.shares):
            return []
        if box.pool[-1] != pool[-1]:  # without its dearest members, the box has a tighter relaxation
            return [box]
        if not box.one_price:
            return self._narrowed(work)
        hired = relaxed.hired[np.searchsorted(pool, box.pool)]
        place = len(hired) - 1 if work.q_matters() else int(np.abs(hired - 0.6).argmin())
        self.best.offer(box.first, np.append(box.forced, box.pool[place]))
        return box.with_and_without(place)[work.budget == 1 :]

    def _start(self) -> list[Box]:
        """Work on all plans, after a look at the one p that promises the most: a good plan early prunes the rest."""
        space, everything = self.space, self.space.everything()
        work = Work(space, everything, self.options.budget, self.best.value)
        if not work.screen_alone():
            return []
        if not everything.one_price:
            level = self.best.level if space.welfare else int(work.most_revenue(hopeful=True).argmax())
            self.turn(everything.between(level, level))
        return self.turn(everything)

    def run(self, task: progress.Task) -> float:
        """Search until nothing is left or the clock says stop. Returns the highest bound of what is left."""
        waiting: list[tuple[int, float, int, Box]] = []
        order, boxes = itertools.count(), self._start()
        next_note = Clock(_SECONDS_BETWEEN_NOTES)

        def highest() -> float:
            return max([self.set_aside, *(-entry[1] for entry in waiting)])

        while True:
            for box in boxes:
                if bound := float(np.maximum.reduce(box.bounds, initial=0)):
                    heapq.heappush(waiting, (box.effort, -bound, next(order), box))
            if not waiting or self.clock.over():
                return highest()
            if next_note.over():
                next_note, value = Clock(_SECONDS_BETWEEN_NOTES), float(self.best.value)
                task.note(f"best {value:,.2f}, gap {max(highest() / value - 1, 0):.3%}" if value else "no plan yet")
            _, negated, _, box = heapq.heappop(waiting)
            if -negated > self.best.enough:
                boxes = self.turn(box)
            else:
                boxes, self.set_aside = [], max(self.set_aside, -negated)


def optimum(
    market: Market, options: Options, clock: Clock, known: Sequence[Choice] = (), anchors: Sequence[int] = ()
) -> tuple[Choice | None, float | None]:
    """The best plan found, no worse than those `known`; and an upper bound, or None where it is proved best.

    `anchors` are counts of requesters whose weights are at hand. They save work and change no value.
    """
    search = _Search(market, options, clock, anchors)
    if not len(search.space.p):
        return None, None
    for plan in known:
        search.best.offer(search.space.level_of(plan.p), plan.hired)
    with progress.task("Searching for the optimum") as task:
        bound = search.run(task)
    choice = search.best.final()
    return choice, bound if bound > search.best.value else None
