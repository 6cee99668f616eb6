"""Currencies, and amounts in their minor units. Babel is imported only once a currency is in use."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache

from socvis_graph.support.errors import InputError, UsageError

MAX_AMOUNT = 1e9
"""The largest valuation or price of one viewer, in any currency."""


@lru_cache(maxsize=4096)
def exact(number: float) -> Fraction:
    """The decimal that `number` prints as: 0.1 is one tenth."""
    return Fraction(Decimal(repr(float(number))))


def currency_code(name: object) -> str | None:
    """The ISO 4217 code that `name` spells in any case, or None for None."""
    if name is None:
        return None
    from babel.numbers import is_currency

    code = name.strip().upper() if isinstance(name, str) else ""
    if not is_currency(code):
        raise UsageError(f"the currency must be an ISO 4217 code such as USD, EUR or JPY, not {name!r}")
    return code


def common_currency(loaded: str | None, asked: str | None) -> str | None:
    """The currency to work in. Amounts that were loaded without one take that which is asked for."""
    if loaded and asked and loaded != asked:
        raise InputError(
            f"the amounts were loaded in {loaded}, so they cannot be taken as {asked}; socvis never converts"
        )
    return loaded or asked


@cache
def minor_digits(currency: str) -> int:
    """The decimals of the minor unit: 2 for USD, 0 for JPY."""
    from babel.numbers import get_currency_precision

    return get_currency_precision(currency)


def rounded_down(amount: Fraction, currency: str) -> Fraction:
    """A payment: the whole minor units in `amount`."""
    units = 10 ** minor_digits(currency)
    return Fraction(math.floor(amount * units), units)


def rounded_up(amount: Fraction, currency: str) -> Fraction:
    """A reward: the fewest whole minor units that reach `amount`."""
    units = 10 ** minor_digits(currency)
    return Fraction(math.ceil(amount * units), units)


def payment(p: float, increase: int, currency: str) -> Fraction:
    """What a requester pays for `increase` viewers.

    A price such as 25/3 is posted as the float just below it, and that last bit must not cost a cent.

    >>> float(payment(8.333333333333332, 3, "USD")), float(payment(0.333, 2, "USD"))
    (25.0, 0.66)
    """
    return rounded_down(exact(p) * increase * (1 + Fraction(1, 2**50)), currency)


def reward(q: float, contribution: float, currency: str) -> Fraction:
    """What a supplier gets for its contribution.

    A contribution such as 2/3 may be held as the float just above it, and that last bit must not earn a cent.

    >>> float(reward(0.03, 0.6666666666666667, "USD")), float(reward(0.333, 2.0, "USD"))
    (0.02, 0.67)
    """
    return rounded_up(exact(q) * exact(contribution) * (1 - Fraction(1, 2**50)), currency)


def price_within(cap: float, increase: int) -> float:
    """The highest price at which `increase` viewers cost no more than `cap`, with both read as decimals.

    >>> price_within(0.3, 3), price_within(25.0, 3)
    (0.1, 8.333333333333332)
    """
    limit = exact(cap) / increase
    price = float(limit)
    return price if exact(price) <= limit else math.nextafter(price, 0)


def written(amount: float, currency: str | None) -> str:
    """An amount as people read it, with its code and at least the minor unit's decimals.

    >>> written(1200.5, "USD"), written(0.0004, "USD"), written(4.51, None)
    ('1,200.50 USD', '0.0004 USD', '4.51')
    """
    if 0 < abs(amount) < 1e-4:
        return f"{amount:g} {currency or ''}".strip()
    if currency is None:
        return f"{amount:.6f}".rstrip("0").rstrip(".")
    whole, _, decimals = f"{amount:,.6f}".partition(".")
    decimals = decimals.rstrip("0").ljust(minor_digits(currency), "0")
    return f"{whole}.{decimals}".rstrip(".") + f" {currency}"
