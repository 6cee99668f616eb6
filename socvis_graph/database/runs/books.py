"""Whether a plan's own numbers add up. It needs no graph."""

import math
from collections.abc import Iterator

from socvis_graph.database.runs.record import lines
from socvis_graph.database.runs.verification import Difference
from socvis_graph.model.plan import Plan


def close(a: float, b: float, slack: float = 0.0) -> bool:
    """Equal but for rounding."""
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9 + slack)


def shown(value: object) -> str:
    """A value for a message, with enough digits to tell apart what `close` does."""
    if value is None:
        return "missing"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)


def check_books(plan: Plan) -> Iterator[Difference]:
    """Everyone qualifies at the posted prices, every amount follows from them, and the totals agree."""
    for user, message in _faults(plan):
        yield Difference("altered", user, message)


def _faults(plan: Plan) -> Iterator[tuple[str | None, str]]:
    suppliers, requesters = lines(plan.suppliers), lines(plan.requesters)
    p, q = plan.p or 0.0, plan.q or 0.0
    if (suppliers or requesters) and (plan.p is None or plan.q is None):
        yield None, "it names users, but posts no prices"
    if len(suppliers) > plan.options.budget:
        yield None, f"it hires {len(suppliers)} suppliers on a budget of {plan.options.budget}"
    sums: list[tuple[str | None, str, float, str, float]] = []
    for user, row in suppliers.items():
        if not row["valuation"] <= q:
            yield user, f"{user!r} is hired at q = {q}, but asks {row['valuation']}"
        earned = (q - row["valuation"]) * row["contribution"]
        sums += [
            (user, "reward", row["reward"], "q × contribution", q * row["contribution"]),
            (user, "utility", row["utility"], "(q − valuation) × contribution", earned),
        ]
    for user, row in requesters.items():
        if not row["valuation"] >= p:
            yield user, f"{user!r} is charged at p = {p}, but offers {row['valuation']}"
        kept = (row["valuation"] - p) * row["increase"]
        sums += [
            (user, "payment", row["payment"], "p × increase", p * row["increase"]),
            (user, "utility", row["utility"], "(valuation − p) × increase", kept),
        ]
    payments, rewards = math.fsum(plan.requesters["payment"]), math.fsum(plan.suppliers["reward"])
    welfare = math.fsum(plan.requesters["valuation"] * plan.requesters["increase"])
    sums += [
        (None, "increase", plan.increase, "the requesters' sum", int(plan.requesters["increase"].sum())),
        (None, "increase", plan.increase, "the sum of contributions", math.fsum(plan.suppliers["contribution"])),
        (None, "welfare", plan.welfare, "the sum of valuation × increase", welfare),
        (None, "value", plan.value, f"its {plan.options.objective}", getattr(plan, plan.options.objective)),
    ]
    for owner, name, stored, rule, expected in sums:
        if not close(stored, expected):
            whose = "the run" if owner is None else repr(owner)
            yield owner, f"the {name} of {whose} is {shown(stored)}, but {rule} is {shown(expected)}"
    if not close(payments, plan.revenue + rewards):
        left = shown(payments - rewards)
        yield None, f"the revenue of the run is {shown(plan.revenue)}, but payments minus rewards are {left}"
