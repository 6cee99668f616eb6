"""Algorithms 1 and 3 of the paper."""

from socvis_graph.market.market import Market
from socvis_graph.pricing.paper.objectives import Objective, willing_suppliers


def hire_greedily(market: Market, p: float, q: float, budget: int, objective: Objective) -> list[int]:
    """Hire the supplier who adds most, `budget` times. That reaches at least 1 − 1/e of the best set's value.

    For revenue this is Algorithm 1, OptSupR, of Zheng, Xie and Lui (2023), and for welfare Algorithm 3, OptSupW.
    Unlike there, a supplier who adds nothing is not hired.

    Args:
        market: The requesters, the suppliers and their graph.
        p: What a requester pays for a viewer.
        q: What a supplier gets for a viewer.
        budget: The most suppliers to hire.
        objective: `objectives.revenue` or `objectives.welfare`.

    Returns:
        Rows of `market.suppliers`, in the order hired. Of equal suppliers the earlier wins.

    >>> from socvis_graph.pricing.paper.example import example_market
    >>> from socvis_graph.pricing.paper.objectives import revenue
    >>> hire_greedily(example_market(), 0.6, 0.25, 2, revenue)  # sue, then sam
    [1, 0]
    """
    hired: list[int] = []
    for _ in range(budget):
        values = [objective(market, p, q, [*hired, supplier]) for supplier in willing_suppliers(market, q)]
        if not values or max(values) <= objective(market, p, q, hired):
            break
        hired.append(values.index(max(values)))
    return hired
