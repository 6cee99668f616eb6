"""Algorithm 4 of the paper."""

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.pricing.paper.objectives import increase


def estimate_contribution(
    market: Market, p: float, hired: list[int], supplier: int, rounds: int, random: np.random.Generator
) -> float:
    """Estimate a Shapley value from random orders of the hired: Algorithm 4 of Zheng, Xie and Lui (2023).

    Args:
        market: The requesters, the suppliers and their graph.
        p: What a requester pays for a viewer, which decides who joins.
        hired: Rows of `market.suppliers`.
        supplier: The one of them whose contribution is wanted.
        rounds: The paper's K, the number of orders. The error falls as its square root.
        random: The source of the orders.

    Returns:
        The mean number of viewers that `supplier` adds to those who come before it.

    >>> from socvis_graph.pricing.paper.example import example_market
    >>> round(estimate_contribution(example_market(), 0.63, [0, 1], 1, 200, np.random.default_rng(0)))  # exactly 7
    7
    """
    total = 0
    for _ in range(rounds):
        order = [hired[place] for place in random.permutation(len(hired))]
        before = order[: order.index(supplier)]
        total += increase(market, p, [*before, supplier]) - increase(market, p, before)
    return total / rounds
