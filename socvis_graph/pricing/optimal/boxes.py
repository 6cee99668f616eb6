"""Boxes of plans, and what a set of suppliers must cover for a plan in a box to be worth finding."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.model.options import Options
from socvis_graph.pricing.optimal import margins
from socvis_graph.pricing.optimal.bounds import NEVER
from socvis_graph.support.arrays import Floats, Ints
from socvis_graph.visibility.sets import coverage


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
    forced: Ints
    effort: int = 0

    @property
    def one_price(self) -> bool:
        return self.first == self.last

    def between(self, first: int, last: int) -> "Box":
        """The plans between two of the levels."""
        return Box(first, last, self.pool, self.bounds, self.forced)

    def with_and_without(self, place: int) -> list["Box"]:
        """The plans that hire the pool's member at `place` and somebody else too, and those that leave it out."""
        pool, bounds = np.delete(self.pool, place), np.delete(self.bounds, place)
        hiring = np.where(np.arange(len(pool)) < place, self.bounds[place], bounds)
        return [
            Box(self.first, self.last, pool, hiring, np.append(self.forced, self.pool[place])),
            Box(self.first, self.last, pool, bounds, self.forced),
        ]


class Test(NamedTuple):
    """A set with dearest pool member j reaches at most `scale[j] × (base + what it covers)`, and passes only
    if it covers more than `need[j]`. `base` is what the forced suppliers cover.

    `hopeful` weights suppose that nobody yet sees the requesters who join inside the box.
    """

    weights: Ints
    base: int
    scale: Floats
    need: Ints
    hopeful: bool = False

    def only(self, kept: Ints) -> "Test":
        return Test(self.weights, self.base, self.scale[kept], self.need[kept], self.hopeful)


class Space:
    """The prices worth posting: level i is the highest allowed p at which `joined[i]` requesters join, and
    `q[s]` is the lowest allowed q at which supplier s can be hired."""

    def __init__(self, market: Market, options: Options) -> None:
        step_p, step_q = options.steps_up_to(market.top_price)
        self.market, self.welfare = market, options.objective == "welfare"
        self.min_revenue = options.min_revenue or 0.0
        p = prices.highest_prices(market.requesters.values, step_p, options.p, market.top_price)
        q = prices.lowest_prices(market.suppliers.values, step_q, options.q, market.top_price)
        allows = np.greater_equal if self.welfare and not self.min_revenue else np.greater
        self.p = p[allows(p, q[0] if len(q) else np.inf)]
        self.q = q[allows(p[0] if len(p) else -1, q)]
        self.joined = prices.joining(market.requesters.values, self.p)
        self.unseen = 0.5
        """Roughly, the share of a good set's (user, requester) pairs that are new. It picks the tighter bound."""
        self._settled: dict[int, list[tuple[int, float, int]]] = {}

    def everything(self) -> Box:
        """All plans."""
        return Box(0, len(self.p) - 1, np.arange(len(self.q)), np.full(len(self.q), np.inf), self.joined[:0])

    def level_of(self, p: float) -> int:
        """The level at which the same requesters join as at `p`."""
        return int(self.joined.searchsorted(prices.joining(self.market.requesters.values, p)))

    def settle(self, level: int, test: int, q: float, covered: int) -> None:
        """Note that exact arithmetic found `covered` not to be enough for one test at `q`, so nor above it."""
        self._settled.setdefault(level, []).append((test, q, covered))

    def tests(self, box: Box, goal: Fraction) -> list[Test]:
        """What a plan in the box must pass to reach more than `goal`: the objective first, then `min_revenue`."""
        q = self.q[np.maximum(box.pool, box.forced.max()) if len(box.forced) else box.pool]
        if self.welfare:
            valuing, possible = self.market.valuing, q <= self.p[box.first]
            need = np.where(possible, min(goal.numerator * valuing.scale // goal.denominator, NEVER), NEVER)
            tests = [Test(valuing.at(int(self.joined[box.last])), 0, possible / valuing.scale, need)]
            if self.min_revenue:
                tests.append(self._revenue(box, q, self.min_revenue))
        else:
            tests = [self._revenue(box, q, float(goal))]
        for number, least, covered in self._settled.get(box.first, ()) if box.one_price else ():
            dearer = tests[number].need[q.searchsorted(least) :]
            np.maximum(dearer, covered, out=dearer)
        for number, test in enumerate(tests if len(box.forced) else ()):
            base = coverage(self.market.covers, box.forced, test.weights)
            tests[number] = test._replace(base=base, need=np.maximum(test.need - base, 0))
        return tests

    def _revenue(self, box: Box, q: Floats, goal: float) -> Test:
        counting, most = self.market.counting, int(self.joined[box.last])
        scale, need, hopeful = margins.needs(self.p, self.joined, box.first, box.last, q, self.unseen, goal)
        if not hopeful:
            return Test(counting.at(most), 0, scale, need)
        before = int(self.joined[box.first - 1]) if box.first else 0
        return Test(counting.at(before) + (most - before), 0, scale, need, True)
