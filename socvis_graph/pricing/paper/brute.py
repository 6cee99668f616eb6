"""The paper's Brute: try every set of suppliers. The plain function comes first, and then the grid's faster one."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.pricing.paper.objectives import Objective, willing_suppliers
from socvis_graph.support.arrays import BitTable, Ints, Sets
from socvis_graph.support.errors import InputError
from socvis_graph.support.jit.kernels import kernel
from socvis_graph.visibility.sets import bitmap, cover, gain

# A step reads one word of one supplier's cover. This many take about a minute.
MOST_STEPS = 1e10


def hire_best_set(market: Market, p: float, q: float, budget: int, objective: Objective) -> list[int]:
    """Try every set of up to `budget` suppliers who accept `q`: Brute of Zheng, Xie and Lui (2023).

    It takes and returns what `hire_greedily` does.

    >>> from socvis_graph.pricing.paper.example import example_market
    >>> from socvis_graph.pricing.paper.objectives import revenue
    >>> hire_best_set(example_market(), 0.6, 0.25, 2, revenue)
    [0, 1]
    """
    willing = willing_suppliers(market, q)
    sizes = range(min(budget, len(willing)) + 1)
    every_set = itertools.chain.from_iterable(itertools.combinations(willing, size) for size in sizes)
    return list(max(every_set, key=lambda hired: objective(market, p, q, hired)))


class TooManySets(InputError):
    """Brute force would not finish."""


@kernel
def _best_with_first(covers: Sets, count: int, weights: Ints, covered: BitTable, first: int, best: Ints) -> int:
    """The heaviest set of `len(best)` suppliers below `count` that starts with `first`, left in `best`."""
    size = len(best)
    chosen = np.zeros(size, np.int64)
    values = np.zeros(size + 1, np.int64)
    chosen[0] = first
    depth = 0
    most = -1
    while chosen[0] == first:
        row = chosen[depth]
        if row > count - size + depth:
            depth -= 1
            chosen[depth] += 1
            continue
        values[depth + 1] = values[depth] + gain(covers, row, weights, covered[depth])
        if depth + 1 < size:
            for word in range(covered.shape[1]):
                covered[depth + 1, word] = covered[depth, word]
            cover(covers, row, covered[depth + 1])
            depth += 1
            chosen[depth] = row + 1
            continue
        if values[size] > most:
            most = values[size]
            for place in range(size):
                best[place] = chosen[place]
        chosen[depth] += 1
    return most


def brute(covers: Sets, count: int, weights: Ints, budget: int) -> Ints:
    """The heaviest set among the first `count` suppliers; of equal sets, the one that lists first."""
    if budget >= count:
        return np.arange(count)
    covered = np.tile(bitmap(len(weights)), (budget, 1))
    best = np.empty(budget, np.int64)
    most = -1
    for first in range(count - budget + 1):
        found = np.empty(budget, np.int64)
        value = _best_with_first(covers, count, weights, covered, first, found)
        if value > most:
            best = found
            most = value
    return best


def check_size(covers: Sets, width: int, counts: Iterable[int], budget: int) -> None:
    """Refuse a grid whose markets, of `counts` suppliers each, hold too many sets to try."""
    steps = 0.0
    for count in counts:
        if count > budget:
            # Sets of fewer suppliers lie on the way, and each of those copies a bitmap.
            inner = min(math.comb(count, budget - 1), 10**30) * (width / 256 + 4)
            steps += inner + min(math.comb(count + 1, budget), 10**30) * (covers.starts[count] / count + 4)
        if steps > MOST_STEPS:
            raise TooManySets(
                f"brute cannot finish: there are too many ways to hire {budget} of {count:,} suppliers at "
                "every price. --method optimal finds the best set too; with --step it keeps to the same grid"
            )
