"""`price_search` without its repeated work, for the commands to run.

Prices that admit the same users share one result, a whole row of q is filled in one sweep, and only the points that
floats cannot rule out are compared exactly. It also keeps `min_revenue`, and records the objective over the grid.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice, margin
from socvis_graph.model.money import exact
from socvis_graph.model.options import PAPER_STEP, Options
from socvis_graph.model.plan import Surface
from socvis_graph.pricing.core.lazy_greedy import greedy, greedy_by_prefix
from socvis_graph.pricing.core.ties import essential
from socvis_graph.pricing.paper import brute, topvis
from socvis_graph.support import progress
from socvis_graph.support.arrays import Floats, Ints
from socvis_graph.visibility.sets import coverage

_SURFACE_POINTS = 51
_BASELINE_PRICES = 100
# Rows are compared this many at a time, the likeliest first, which spares most of them exact arithmetic.
_ROWS_AT_ONCE = 24


@lru_cache(maxsize=16)
def paper_options(options: Options, top_price: float) -> Options:
    """The paper's method among the prices that `options` allow. A finer lattice is thinned to about 100 prices."""

    def thinned(step: float | None) -> float:
        if step is None:
            return float(exact(PAPER_STEP) * exact(top_price))
        return float(math.ceil(exact(top_price) / _BASELINE_PRICES / exact(step)) * exact(step))

    step_p, step_q = map(thinned, options.steps_up_to(top_price))
    return replace(options, method="greedy", step=None, step_p=step_p, step_q=step_q)


class Point(NamedTuple):
    """A grid point, ordered as the paper's loop prefers them. No point whose float is at most `floor` can be better."""

    value: Fraction
    row: int
    column: int
    floor: float


class Rule(NamedTuple):
    """A hiring rule: given weights, the coverage at rising counts of willing suppliers, and the hires at one."""

    values: Callable[[Ints, Ints], Ints]
    hires: Callable[[Ints, int], Ints]


def _rule(market: Market, method: str, budget: int) -> Rule:
    covers = market.covers
    rows = covers.rows
    if method == "greedy":
        return Rule(
            lambda weights, counts: greedy_by_prefix(covers, rows, weights, budget, counts),
            lambda weights, count: greedy(covers, rows[:count], weights, budget),
        )

    @cache
    def most_visible(count: int) -> Ints:
        return np.array(topvis.most_visible(market, count, budget), np.int64)

    def hires(weights: Ints, count: int) -> Ints:
        if method == "topvis":
            return most_visible(count)
        return essential(covers, brute.brute(covers, count, weights, budget), weights)

    def values(weights: Ints, counts: Ints) -> Ints:
        return np.array([coverage(covers, hires(weights, count), weights) for count in counts.tolist()])

    return Rule(values, hires)


class Grid:
    """The paper's method on one market. Prices that admit the same users share one result."""

    def __init__(self, market: Market, options: Options) -> None:
        step_p, step_q = options.steps_up_to(market.top_price)
        assert step_p and step_q
        self.market = market
        self.options = options
        self.p = prices.grid_axis(step_p, options.p, market.top_price)
        self.q = prices.grid_axis(step_q, options.q, market.top_price)
        self.joined = prices.joining(market.requesters.values, self.p)
        self._welfare = options.objective == "welfare"
        self._weights = market.weights(options.objective)
        self._rule = _rule(market, options.method, options.budget)
        self._willing = prices.willing(market.suppliers.values, self.q)
        # The distinct numbers of willing suppliers, and which of them each q has.
        self._counts = np.array(sorted(set(self._willing.tolist())))
        self._count_of_q = self._counts.searchsorted(self._willing)
        # How many q each p can go with: welfare allows q = p, where there is no revenue.
        self._allowed = self.q.searchsorted(self.p, side="right" if self._welfare else "left")
        # The latest row serves the next one too if the same requesters join there.
        self._latest_joined = 0
        self._latest_coverage = np.zeros(0, np.int64)

    def _counts_at(self, row: int) -> Ints:
        """The distinct numbers of willing suppliers at the q that one of `rows` allows."""
        highest_q = self._allowed[row] - 1
        return self._counts[: self._count_of_q[highest_q] + 1]

    def rows(self) -> list[int]:
        """The p at which somebody joins and somebody can be hired, highest first, so that requesters stream."""
        hirable = np.concatenate(([0], self._willing))[self._allowed]
        return np.flatnonzero((self.joined > 0) & (hirable > 0))[::-1].tolist()

    def row(self, row: int) -> tuple[Ints, Floats]:
        """The coverage and the objective at one p, for each q that it allows."""
        joined = int(self.joined[row])
        counts = self._counts_at(row)
        if self._latest_joined != joined or len(self._latest_coverage) < len(counts):
            self._latest_joined = joined
            self._latest_coverage = self._rule.values(self._weights.at(joined), counts)
        covered = self._latest_coverage[self._count_of_q[: self._allowed[row]]]
        if self._welfare:
            return covered, covered / self._weights.scale
        return covered, (self.p[row] - self.q[: len(covered)]) * covered

    def hires(self, row: int, column: int) -> Ints:
        """Whom the rule hires at one grid point."""
        return self._rule.hires(self._weights.at(int(self.joined[row])), int(self._willing[column]))

    def earns_enough(self, row: int, column: int, welfare: float) -> bool:
        """Whether one grid point meets `min_revenue`."""
        least = self.options.min_revenue
        p = self.p[row]
        q = self.q[column]
        if not least:
            return True
        if (p - q) * welfare < p * least * (1 - 1e-6):  # each unit of increase is worth at least p
            return False
        counting = self.market.counting.at(int(self.joined[row]))
        return margin(p, q) * coverage(self.market.covers, self.hires(row, column), counting) >= exact(least)

    def _best_in_row(self, row: int, covered: Ints, objective: Floats, best: Point) -> Point:
        """The greater of `best` and the row's best point. Floats only say which points need exact arithmetic."""
        for column in objective.argsort(kind="stable")[::-1].tolist():
            if objective[column] <= best.floor:
                break
            unit = Fraction(1, self._weights.scale) if self._welfare else margin(self.p[row], self.q[column])
            point = Point(unit * int(covered[column]), row, column, objective[column] * (1 - 1e-9))
            if point > best and self.earns_enough(row, column, objective[column]):
                best = point
        return best

    def _check_brute_can_finish(self, rows: list[int]) -> None:
        distinct = {int(self.joined[row]): row for row in reversed(rows)}.values()
        counts = (int(count) for row in distinct for count in self._counts_at(row)[::-1])
        brute.check_size(self.market.covers, self.market.width, counts, self.options.budget)

    def search(self) -> tuple[Choice | None, Surface]:
        """The best grid point, the last of equals, or None where none earns; and the objective over the grid."""
        rows = self.rows()
        if self.options.method == "brute":
            self._check_brute_can_finish(rows)
        every_p = math.ceil(len(self.p) / _SURFACE_POINTS)
        every_q = math.ceil(len(self.q) / _SURFACE_POINTS)
        shown = np.zeros((len(self.p[::every_p]), len(self.q[::every_q])))
        best = Point(Fraction(0), -1, -1, 0.0)
        waiting = []
        with progress.task("Pricing on the grid", len(rows)) as task:
            for row in rows:
                covered, objective = self.row(row)
                if row % every_p == 0:
                    shown[row // every_p, : len(objective[::every_q])] = objective[::every_q]
                waiting.append((np.maximum.reduce(objective), (row, covered, objective)))
                if len(waiting) == _ROWS_AT_ONCE or row == rows[-1]:
                    for top, done in sorted(waiting, key=lambda entry: -entry[0]):
                        if top > best.floor:
                            best = self._best_in_row(*done, best)
                    waiting.clear()
                task.advance()
        surface = Surface(
            method=self.options.method,
            p=self.p[::every_p].tolist(),
            q=self.q[::every_q].tolist(),
            values=shown.round(9 - min(math.floor(math.log10(self.market.top_price)), 0)).tolist(),
        )
        if not best.value:
            return None, surface
        hired = self.hires(best.row, best.column)
        return Choice(float(self.p[best.row]), float(self.q[best.column]), hired, best.value), surface
