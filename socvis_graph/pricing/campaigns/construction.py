"""First plans: greedy hiring at the prices where a rough estimate is highest."""

from collections.abc import Iterator

import numpy as np

from socvis_graph.pricing.campaigns.assignment import Assignment
from socvis_graph.pricing.campaigns.campaign import Campaign, Limits
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support.arrays import Floats

_PRICES_TRIED = 24
# Greedy hiring counts the edges of about this many suppliers in all, and of a few for each vacancy.
_COUNTS = 48
_FEWEST_TRIES = 3
# After a pair of prices is tried, those beside it on the grid look this much less promising.
_NEIGHBOUR_DISCOUNT = 0.93


def greedy_assignment(campaign: Campaign, limits: Limits, clock: Clock) -> Assignment:
    """Hire the supplier whose best edges add most, until the budget is spent."""
    assignment = Assignment(campaign, limits)
    tries = max(_FEWEST_TRIES, _COUNTS // campaign.options.budget)
    assignment.hire_greedily(np.arange(len(limits.follows)), tries, clock)
    return assignment


def promising_prices(campaign: Campaign) -> Iterator[tuple[float, float]]:
    """Pairs (p, q) of a coarse grid, the most promising first, but spread out."""
    valuations = campaign.valuations
    costs = campaign.costs[campaign.costs <= valuations.max(initial=-1)]
    if not len(costs):
        return
    qs = _spread_over(costs)
    if campaign.p_matters:
        # Under caps, a p below every valuation can be best: it makes room for a large supplier.
        below = np.linspace(qs[0], valuations[-1], 5)[1:-1]
        ps = [campaign.prices.posted(p) for p in np.union1d(_spread_over(valuations), below).tolist()]
    else:
        ps = [campaign.prices.lowest_p(q) for q in qs.tolist()]
    ps = sorted({p for p in ps if qs[0] <= p <= valuations[0]})
    estimates = np.array([_estimates(campaign, p, qs) for p in ps])
    while estimates.any():
        row, column = divmod(int(estimates.argmax()), len(qs))
        yield ps[row], float(qs[column])
        estimates[row, column] = 0
        estimates[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] *= _NEIGHBOUR_DISCOUNT


def _spread_over(values: Floats) -> Floats:
    """Some of these ranked values: every one of the first few, and then ever fewer."""
    geometric = np.geomspace(1, len(values), _PRICES_TRIED)
    even = np.linspace(1, len(values), _PRICES_TRIED // 2)
    return np.unique(values[np.concatenate((geometric, even)).round().astype(np.int64) - 1])


def _estimates(campaign: Campaign, p: float, qs: Floats) -> Floats:
    """At each q, the best suppliers taken alone or all the caps together, whichever is less."""
    options = campaign.options
    limits = campaign.limits(p, p)
    if not limits.room.any():
        return np.zeros(len(qs))
    alone = Assignment(campaign, limits).promise(np.arange(len(limits.follows))) / (limits.worth.max() or 1)
    willing = campaign.costs.searchsorted(qs, side="right")
    supply = np.array([np.sort(alone[:count])[-options.budget :].sum() for count in willing.tolist()])
    increase = np.minimum(supply, limits.room.sum()) * (qs <= p)
    revenue = increase * np.maximum(p - qs, 0)
    if not campaign.for_welfare:
        return revenue
    earned = np.minimum(revenue / options.min_revenue, 1) if options.min_revenue else 1
    return increase * limits.worth.mean() * earned**4
