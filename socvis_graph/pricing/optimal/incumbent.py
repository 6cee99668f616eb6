"""The best plan so far. Plans are compared here in exact arithmetic, and nowhere else in the search."""

from bisect import bisect_left
from fractions import Fraction

import numpy as np

from socvis_graph.market.prices import Choice, margin
from socvis_graph.model.money import exact
from socvis_graph.pricing.core.ties import earliest
from socvis_graph.pricing.optimal.bounds import SLACK
from socvis_graph.pricing.optimal.levels import PriceLevels
from socvis_graph.support.arrays import Ints
from socvis_graph.visibility.sets import bitmap, coverage, union


class Incumbent:
    """`value` is the best objective so far, and a bound of at most `cutoff` lies within the gap that is allowed."""

    def __init__(self, levels: PriceLevels, gap: float) -> None:
        self.choice: Choice | None = None
        self.level = 0
        self.value = Fraction(0)
        self.cutoff = 0.0
        self._levels = levels
        self._market = levels.market
        # Slightly inside the gap, so that rounding cannot put a reported bound outside it, or a tie above the value.
        self._cutoff_factor = (1 + gap * 0.999_999) * (1 - SLACK)

    def _valued(self, level: int, hired: Ints) -> Choice | None:
        """The plan that hires these at this level and the lowest q, if it is allowed."""
        levels = self._levels
        market = self._market
        p = float(levels.p[level])
        q = float(levels.q[hired.max()])
        joined = int(levels.joined[level])
        if p < q:
            return None
        if levels.min_revenue or not levels.for_welfare:
            increase = coverage(market.covers, hired, market.counting.at(joined))
            revenue = margin(p, q) * increase
            if not levels.for_welfare:
                levels.note_shortfall(level, q, increase)  # from now on it can at best tie
                return Choice(p, q, hired, revenue)
            if revenue < exact(levels.min_revenue):
                levels.note_shortfall(level, q, increase)
                return None
        welfare = coverage(market.covers, hired, market.valuing.at(joined))
        return Choice(p, q, hired, Fraction(welfare, market.valuing.scale))

    def offer(self, level: int, hired: Ints) -> None:
        """Keep the plan that hires these at this level, if it is better."""
        choice = self._valued(level, hired)
        if choice is None or choice.value <= self.value:
            return
        self.choice = choice
        self.level = level
        self.value = choice.value
        self.cutoff = float(choice.value) * self._cutoff_factor
        if not self._levels.for_welfare:
            covered = np.bitwise_count(union(self._market.covers, hired, bitmap(self._market.width))).sum()
            increase = float(choice.value) / (choice.p - choice.q)
            self._levels.new_share = float(increase / covered / self._levels.joined[level])

    def final(self) -> Choice | None:
        """The best plan under the rules for ties, without the requesters who add nothing to welfare."""
        if self.choice is None:
            return None
        levels = self._levels
        market = self._market
        level = self.level
        hired = self.choice.hired

        def is_as_good(higher_price: int) -> bool:
            other = self._valued(higher_price, hired)
            return other is not None and other.value == self.value

        if levels.for_welfare and level and is_as_good(level - 1):
            level = bisect_left(range(level), True, key=is_as_good)
        joined = int(levels.joined[level])
        weights = (market.valuing if levels.for_welfare else market.counting).at(joined)
        counting = market.counting.at(joined) if levels.min_revenue else None
        tidied = earliest(market.covers, hired, weights, counting)
        if level != self.level or set(tidied.tolist()) != set(hired.tolist()):
            self.choice = self._valued(level, tidied)
            assert self.choice is not None
            self.value = self.choice.value
        return self.choice
