"""What viewers cost and earn. With a currency, payments are rounded down and rewards up."""

import math
from collections.abc import Iterable
from fractions import Fraction

from socvis_graph.model import money
from socvis_graph.model.plan import Plan

FLOAT_ERROR = 1e-12
"""How far, as a share of itself, a sum of floats may lie from the true figure."""


def payment(plan: Plan, increase: int) -> Fraction:
    """What a requester pays for so many viewers."""
    if plan.currency:
        return money.payment(plan.p or 0.0, increase, plan.currency)
    return money.exact(plan.p or 0.0) * increase


def reward(plan: Plan, contribution: float) -> Fraction:
    """What a supplier earns. A contribution that is too high by the error of its sum does not earn a cent more."""
    amount = money.exact(plan.q or 0.0) * money.exact(contribution)
    return money.rounded_up(amount * (1 - Fraction(FLOAT_ERROR)), plan.currency) if plan.currency else amount


def total(amounts: Iterable[float]) -> Fraction:
    """The sum of amounts as they print."""
    return sum(map(money.exact, amounts), Fraction(0))


def revenue(plan: Plan, increase: int, payments: Iterable[float], rewards: Iterable[float]) -> float:
    """What the operator keeps. With a currency that is exactly the payments less the rewards."""
    if plan.currency:
        return float(total(payments) - total(rewards))
    return float((money.exact(plan.p or 0.0) - money.exact(plan.q or 0.0)) * increase)


def same_share(a: float, b: float) -> bool:
    """Whether two contributions differ by no more than the order of their sums."""
    return math.isclose(a, b, rel_tol=FLOAT_ERROR)
