"""The paper's I, R and W. Suppliers are rows of `market.suppliers`, which is sorted by rising valuation."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.market.weights import Weights
from socvis_graph.visibility.sets import coverage


def willing_suppliers(market: Market, q: float) -> range:
    """The suppliers who accept `q`."""
    return range(int(prices.willing(market.suppliers.values, q)))


def _covered(market: Market, weights: Weights, p: float, hired: Sequence[int]) -> int:
    joined = int(prices.joining(market.requesters.values, p))
    return coverage(market.covers, np.array(hired, np.int64), weights.at(joined))


def increase(market: Market, p: float, hired: Sequence[int]) -> int:
    """I: the new viewers of all requesters who accept `p`, once each of `hired` follows each of them.

    >>> from socvis_graph.pricing.paper.example import example_market
    >>> increase(example_market(), 0.63, [0, 1])
    11
    """
    return _covered(market, market.counting, p, hired)


def revenue(market: Market, p: float, q: float, hired: Sequence[int]) -> Fraction:
    """R: the margin on each new viewer, times their number."""
    return prices.margin(p, q) * increase(market, p, hired)


def welfare(market: Market, p: float, q: float, hired: Sequence[int]) -> Fraction:
    """W: what the new viewers are worth to the requesters. `q` only limits who can be hired."""
    return Fraction(_covered(market, market.valuing, p, hired), market.valuing.scale)


Objective = Callable[[Market, float, float, Sequence[int]], Fraction]
"""`revenue` or `welfare`."""
