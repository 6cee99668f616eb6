"""The best plan so far. Plans are compared here in exact arithmetic, and nowhere else in the search."""

from bisect import bisect_left
from fractions import Fraction

import numpy as np

from socvis_graph.market.prices import Choice, margin
from socvis_graph.model.money import exact
from socvis_graph.pricing.core.ties import earliest
from socvis_graph.pricing.optimal.bounds import SLACK
from socvis_graph.pricing.optimal.boxes import Space
from socvis_graph.support.arrays import Ints
from socvis_graph.visibility.sets import bitmap, coverage, union


class Incumbent:
    """`value` is the best objective so far, and a bound of at most `enough` lies within the gap."""

    def __init__(self, space: Space, gap: float) -> None:
        self.choice: Choice | None = None
        self.level = 0
        self.value, self.enough = Fraction(0), 0.0
        # Slightly inside the gap, so that rounding cannot put a reported bound outside it, or a tie above the value.
        self._space, self._gap = space, (1 + gap * 0.999_999) * (1 - SLACK)

    def _valued(self, level: int, hired: Ints) -> Choice | None:
        """The plan that hires these at this level and the lowest q, if it is allowed."""
        space, market = self._space, self._space.market
        p, q, joined = float(space.p[level]), float(space.q[hired.max()]), int(space.joined[level])
        if p < q:
            return None
        if space.min_revenue or not space.welfare:
            increase = coverage(market.covers, hired, market.counting.at(joined))
            revenue = margin(p, q) * increase
            if not space.welfare or revenue < exact(space.min_revenue):
                space.settle(level, int(space.welfare), q, increase)
                return None if space.welfare else Choice(p, q, hired, revenue)
        welfare = coverage(market.covers, hired, market.valuing.at(joined))
        return Choice(p, q, hired, Fraction(welfare, market.valuing.scale))

    def offer(self, level: int, hired: Ints) -> None:
        """Keep this plan if it is better."""
        choice, space = self._valued(level, hired), self._space
        if choice is None or choice.value <= self.value:
            return
        self.choice, self.level, self.value, self.enough = (
            choice,
            level,
            choice.value,
            float(choice.value) * self._gap,
        )
        if not space.welfare:
            covered = np.bitwise_count(union(space.market.covers, hired, bitmap(space.market.width))).sum()
            space.unseen = float(float(choice.value) / (choice.p - choice.q) / covered / space.joined[level])

    def final(self) -> Choice | None:
        """The best plan under the rules for ties, without the requesters who add nothing to welfare."""
        if self.choice is None:
            return None
        space, market, level, hired = self._space, self._space.market, self.level, self.choice.hired

        def as_good(higher: int) -> bool:
            other = self._valued(higher, hired)
            return other is not None and other.value == self.value

        if space.welfare and level and as_good(level - 1):
            level = bisect_left(range(level), True, key=as_good)
        joined = int(space.joined[level])
        weights = (market.valuing if space.welfare else market.counting).at(joined)
        counting = market.counting.at(joined) if space.min_revenue else None
        tidied = earliest(market.covers, hired, weights, counting)
        if level == self.level and set(tidied.tolist()) == set(hired.tolist()):
            return self.choice
        self.choice = self._valued(level, tidied)
        assert self.choice is not None
        self.value = self.choice.value
        return self.choice
