"""First plans: greedy hiring at the prices where a rough estimate is highest."""

import heapq

import numpy as np

from socvis_graph.pricing.campaigns.assignment import Assignment, likely_viewers
from socvis_graph.pricing.campaigns.campaign import Campaign, Limits
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support.arrays import Floats, Ints

_PRICES_TRIED = 24
# Greedy hiring counts the edges of about this many suppliers in all, and of a few for each vacancy.
_COUNTS = 48
_FEWEST_TRIES = 3
# What a pair of prices earns tells of those within about this many steps of the grid.
_NEIGHBOURHOOD = 1.5
_PRIOR_WEIGHT = 0.1
_PRIOR_RATIO = 1.1


def greedy_assignment(campaign: Campaign, limits: Limits, clock: Clock) -> Assignment:
    """Hire the supplier whose best edges add most, until the budget is spent."""
    assignment = Assignment(campaign, limits)
    tries = max(_FEWEST_TRIES, _COUNTS // campaign.options.budget)
    assignment.hire_greedily(np.arange(len(limits.follows)), tries, clock)
    return assignment


class PriceGrid:
    """A coarse grid of prices with an estimate for each pair, which is corrected by what its neighbours turn out to earn."""

    def __init__(self, campaign: Campaign) -> None:
        valuations = campaign.valuations
        costs = campaign.costs[campaign.costs <= valuations.max(initial=-1)]
        self._qs = _spread_over(costs)
        self._ps: list[float] = []
        if len(costs):
            self._qs = np.union1d(self._qs, _spread_over(costs[_among_the_largest(campaign, len(costs))]))
            if campaign.p_matters:
                # Under caps, a p below every valuation can be best: it makes room for a large supplier.
                even = np.linspace(costs[0], valuations[0], _PRICES_TRIED)
                ps = [campaign.prices.posted(p) for p in np.union1d(_spread_over(valuations), even).tolist()]
            else:
                ps = [campaign.prices.lowest_p(q) for q in self._qs.tolist()]
            self._ps = sorted({p for p in ps if costs[0] <= p <= valuations[0]})
        shape = len(self._ps), len(self._qs)
        self._estimates = np.array([_estimates(campaign, p, self._qs) for p in self._ps]).reshape(shape)
        # A weighted mean of earned / estimated. It starts hopeful, so that far corners get their turn.
        self._weights = np.full(shape, _PRIOR_WEIGHT)
        self._ratios = self._weights * _PRIOR_RATIO
        self._last = 0, 0

    def most_promising(self) -> tuple[float, float] | None:
        """The untried pair (p, q) that is expected to earn most, if any is left."""
        if not self._estimates.any():
            return None
        expected = self._estimates * self._ratios / self._weights
        self._last = row, column = divmod(int(expected.argmax()), len(self._qs))
        return self._ps[row], float(self._qs[column])

    def record(self, earned: float) -> None:
        """Learn from what the last pair earned."""
        row, column = self._last
        rows, columns = np.ogrid[: len(self._ps), : len(self._qs)]
        nearness = np.exp(-np.hypot(rows - row, columns - column) / _NEIGHBOURHOOD)
        self._ratios += nearness * earned / self._estimates[row, column]
        self._weights += nearness
        self._estimates[row, column] = 0


def _among_the_largest(campaign: Campaign, count: int) -> Ints:
    """Those of the first suppliers who are among the budget's largest as soon as q admits them."""
    largest: list[int] = []
    found = []
    for supplier, size in enumerate(campaign.sizes[:count].tolist()):
        if len(largest) < campaign.options.budget:
            heapq.heappush(largest, size)
        elif heapq.heappushpop(largest, size) == size:
            continue
        found.append(supplier)
    return np.array(found)


def _spread_over(values: Floats) -> Floats:
    """Some of these ranked values: every one of the first few, and then ever fewer."""
    if len(values) <= _PRICES_TRIED:
        return np.unique(values)
    geometric = np.geomspace(1, len(values), _PRICES_TRIED)
    even = np.linspace(1, len(values), _PRICES_TRIED // 2)
    return np.unique(values[np.concatenate((geometric, even)).round().astype(np.int64) - 1])


def _estimates(campaign: Campaign, p: float, qs: Floats) -> Floats:
    """At each q, the best suppliers taken alone or all the caps together, whichever is less."""
    options = campaign.options
    limits = campaign.limits(p, p)
    if not limits.room.any():
        return np.zeros(len(qs))
    alone = likely_viewers(campaign.sizes[: len(limits.follows)], limits.follows, limits.room)
    willing = campaign.costs.searchsorted(qs, side="right")
    supply = np.array([np.sort(alone[:count])[-options.budget :].sum() for count in willing.tolist()])
    increase = np.minimum(supply, limits.room.sum()) * (qs <= p)
    revenue = increase * np.maximum(p - qs, 0)
    if not campaign.for_welfare:
        return revenue
    earned = np.minimum(revenue / options.min_revenue, 1) if options.min_revenue else 1
    return increase * limits.worth.mean() * earned**4
