"""Prices as exact decimals: the grid, the lattice, and who qualifies."""

import math
import operator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from socvis_graph.model.money import exact
from socvis_graph.support.arrays import Floats, Ints

# A decimal is short if it is a whole number of billionths.
_SHORT = 1e9


class Choice(NamedTuple):
    """Two prices and the hired suppliers, as rows of the market's suppliers, with the objective's value."""

    p: float
    q: float
    hired: Ints
    value: Fraction


@lru_cache(maxsize=256)
def margin(p: float, q: float) -> Fraction:
    """What the operator keeps of each unit of increase."""
    return exact(p) - exact(q)


@lru_cache(maxsize=16)
def grid_axis(step: float, fixed: float | None) -> Floats:
    """The prices 0, step, 2 step, ... and 1, or the fixed price alone. The caller must not change them."""
    if fixed is not None:
        return np.array([fixed])
    numerator, denominator = exact(step).as_integer_ratio()
    return np.unique([*(k * numerator / denominator for k in range(denominator // numerator + 1)), 1.0])


def joining(valuations: Floats, p: Floats | float) -> Ints:
    """How many requesters, whose valuations fall, join at each price."""
    return len(valuations) - valuations[::-1].searchsorted(p)


def willing(valuations: Floats, q: Floats | float) -> Ints:
    """How many suppliers, whose valuations rise, can be hired at each price."""
    return np.asarray(valuations.searchsorted(q, side="right"))


def highest_prices(valuations: Floats, step: float | None, fixed: float | None) -> Floats:
    """Each allowed p that is the highest to keep some requester, falling."""
    if fixed is not None:
        return np.array([fixed] if len(valuations) and valuations[0] >= fixed else [])
    prices = np.unique(valuations)
    if step is not None:
        unit = exact(step)
        prices = np.unique([1.0 if v == 1 else float(exact(v) // unit * unit) for v in prices.tolist()])
    return prices[::-1].copy()


def lowest_prices(valuations: Floats, step: float | None, fixed: float | None) -> Floats:
    """For each supplier that an allowed q can hire, the lowest such q."""
    if fixed is not None:
        return np.full(int(willing(valuations, fixed)), fixed)
    if step is None:
        return valuations
    unit = exact(step)
    return np.array([min(float(math.ceil(exact(v) / unit) * unit), 1.0) for v in valuations.tolist()])


def times(price: Floats | float, quantity: np.ndarray, less: Floats | float = 0.0) -> Floats:
    """(price − less) × quantity. Short decimals give the float nearest the true result: 3.15, not 3.1500…04."""
    units, less_units = np.rint(price * _SHORT), np.rint(less * _SHORT)
    short = (units / _SHORT == price) & (less_units / _SHORT == less)
    return np.where(short, (units - less_units) * quantity / _SHORT, (price - less) * quantity) + 0.0


def total(valuations: Floats, quantities: Ints) -> float:
    """The sum of valuation × quantity, rounded once."""
    units = np.rint(valuations * _SHORT)
    if np.array_equal(units / _SHORT, valuations):
        return sum(map(operator.mul, units.astype(np.int64).tolist(), quantities.tolist())) / int(_SHORT)
    return math.fsum(valuations * quantities)
