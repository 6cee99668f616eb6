"""The paper's baseline TopVis."""

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.pricing.paper.objectives import Objective, willing_suppliers


def hire_most_visible(market: Market, p: float, q: float, budget: int, objective: Objective) -> list[int]:
    """Hire the `budget` most visible suppliers who accept `q`: TopVis of Zheng, Xie and Lui (2023).

    It takes and returns what `hire_greedily` does, but looks at neither `p` nor the `objective`.

    >>> from socvis_graph.pricing.paper.example import example_market
    >>> from socvis_graph.pricing.paper.objectives import revenue
    >>> hire_most_visible(example_market(), 0.6, 0.25, 1, revenue)  # sue has three viewers, and sam two
    [1]
    """
    return most_visible(market, len(willing_suppliers(market, q)), budget)


def most_visible(market: Market, count: int, budget: int) -> list[int]:
    """The `budget` most visible of the first `count` suppliers; of equal ones, the earlier."""
    return np.argsort(-market.supplier_visibility[:count], kind="stable")[:budget].tolist()
