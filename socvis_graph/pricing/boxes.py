"""Boxes of plans, and what a set of suppliers must cover for a plan in a box to be worth finding."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from socvis_graph.kernels import Floats, Ints
from socvis_graph.market import Market
from socvis_graph.options import Options
from socvis_graph.pricing import prices
from socvis_graph.pricing.bounds import NEVER
from socvis_graph.sets import coverage

# Floats only ever rule plans out, so each is pushed to the safe side by more than its rounding error.
_ABSOLUTE_SLACK = 1e-15
_RELATIVE_SLACK = 1e-14


@dataclass
class Box:
    """The plans with a p from level `first` to level `last`, who hire all of `forced` and some of `pool`.

    `bounds[j]` limits the objective of the plans whose dearest hire from the pool is its j-th member, and is
    0 once none of them can beat the best plan.
    """

    first: int
    last: int
    pool: Ints
    bounds: Floats
    forced: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    effort: int = 0

    @property
    def one_price(self) -> bool:
        return self.first == self.last

    def halves(self, middle: int) -> list["Box"]:
        """The plans up to level `middle`, and those past it."""
        return [replace(self, last=middle, effort=0), replace(self, first=middle + 1, effort=0)]

    def with_and_without(self, place: int) -> list["Box"]:
        """The plans that hire the pool's member at `place` and somebody else too, and those that leave it out."""
        pool, bounds = np.delete(self.pool, place), np.delete(self.bounds, place)
        hiring = np.where(np.arange(len(pool)) < place, self.bounds[place], bounds)
        return [
            replace(
                self, pool=pool, bounds=hiring, forced=np.append(self.forced, self.pool[place]), effort=0
            ),
            replace(self, pool=pool, bounds=bounds, effort=0),
        ]


class Test(NamedTuple):
    """A set with dearest pool member j reaches at most `scale[j] × (base + what it covers)`, and passes only
    if it covers more than `need[j]`. `base` is what the forced suppliers cover."""

    weights: Ints
    base: int
    scale: Floats
    need: Ints

    def only(self, kept: np.ndarray) -> "Test":
        return Test(self.weights, self.base, self.scale[kept], self.need[kept])

    def limit(self, covered: Ints) -> Floats:
        return self.scale * (self.base + covered) * (1 + _RELATIVE_SLACK)


class Space:
    """The prices worth posting: level i is the highest allowed p at which `joined[i]` requesters join, and
    `q[s]` is the lowest allowed q at which supplier s can be hired."""

    def __init__(self, market: Market, options: Options) -> None:
        step_p, step_q = options.steps
        self.market, self.welfare = market, options.objective == "welfare"
        self.min_revenue = options.min_revenue or 0.0
        p = prices.highest_prices(market.requesters.values, step_p, options.p)
        q = prices.lowest_prices(market.suppliers.values, step_q, options.q)
        allows = np.greater_equal if self.welfare and not self.min_revenue else np.greater
        self.p = p[allows(p, q.min(initial=2))]
        self.q = q[allows(p.max(initial=-1), q)]
        self.joined = prices.joining(market.requesters.values, self.p)
        self.unseen = 0.5
        """Roughly, the share of a good set's (user, requester) pairs that are new. It picks the tighter bound."""
        self._settled: dict[int, list[tuple[int, float, int]]] = {}

    def everything(self, first: int, last: int) -> Box:
        """All plans between two levels."""
        return Box(first, last, np.arange(len(self.q)), np.full(len(self.q), np.inf))

    def level_of(self, p: float) -> int:
        """The level at which the same requesters join as at `p`."""
        return int(np.searchsorted(self.joined, prices.joining(self.market.requesters.values, p)))

    def settle(self, level: int, test: int, q: float, covered: int) -> None:
        """Note that exact arithmetic found `covered` not to be enough for one test at `q`, so nor above it."""
        self._settled.setdefault(level, []).append((test, q, covered))

    def tests(self, box: Box, goal: Fraction) -> list[Test]:
        """What a plan in the box must pass to reach more than `goal`: the objective first, then `min_revenue`."""
        q = self.q[np.maximum(box.pool, box.forced.max(initial=0))]
        if self.welfare:
            valuing, possible = self.market.valuing, q <= self.p[box.first]
            need = np.where(possible, min(math.floor(goal * valuing.scale), NEVER), NEVER)
            raw = [(valuing.at(int(self.joined[box.last])), possible / valuing.scale, need)]
            if self.min_revenue:
                raw.append(self._revenue(box, q, self.min_revenue))
        else:
            raw = [self._revenue(box, q, float(goal))]
        for test, least, covered in self._settled.get(box.first, ()) if box.one_price else ():
            np.maximum(raw[test][2], covered, out=raw[test][2], where=q >= least)
        tests = []
        for weights, scale, need in raw:
            base = coverage(self.market.covers, box.forced, weights) if len(box.forced) else 0
            tests.append(Test(weights, base, scale, np.maximum(need - base, 0) if base else need))
        return tests

    def _revenue(self, box: Box, q: Floats, goal: float) -> tuple[Ints, Floats, Ints]:
        """Weights and scales that bound the revenue in the box, and needs that let a tie with `goal` pass."""
        weights, scale = self._revenue_bound(box, q)
        scale = np.where(q < self.p[box.first], scale + _ABSOLUTE_SLACK, 0)
        with np.errstate(divide="ignore", over="ignore"):
            need = np.divide(goal * (1 - _RELATIVE_SLACK) + 5e-324, scale)
        return weights, scale, np.minimum(need, NEVER).astype(np.int64)

    def _revenue_bound(self, box: Box, q: Floats) -> tuple[Ints, Floats]:
        counting, highest, most = self.market.counting, self.p[box.first], int(self.joined[box.last])
        if not box.one_price:
            # Suppose that nobody sees the requesters who join inside the box: p may then fall as they join.
            p, joined = self.p[box.first : box.last + 1], self.joined[box.first : box.last + 1]
            before = int(self.joined[box.first - 1]) if box.first else 0
            low, high = q[0], min(q[-1], highest)
            at_low, at_high = (float(((p - end) * joined).max()) / most for end in (low, high))
            if at_low * (1 - (1 - self.unseen) * before / most) < (highest - low) * self.unseen:
                # The best of (p − q) × joined is convex in q, so its chord lies above it.
                return counting.at(before) + (most - before), np.interp(q, (low, high), (at_low, at_high))
        return counting.at(most), highest - q
