"""The report's words: how ids and numbers are written, and what it says about proof and gain."""

import math
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from socvis_graph.model.plan import Plan
from socvis_graph.support.text import counted, printable

_STOPS = {
    "time_limit": "The search stopped at its time limit.",
    "gap": "The search stopped once it was within the requested gap.",
    "interrupt": "The search was interrupted.",
}


class Claim(NamedTuple):
    """A short verdict and the sentence behind it."""

    verdict: str
    detail: str


def shorten(text: str, columns: int) -> str:
    """An id that fits so many monospace columns. Its middle goes, since ids often differ at the end."""
    text = printable(text)
    widths = [2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text]
    if sum(widths) <= columns:
        return text
    keep = (columns - 1) // (2 * max(widths[:columns] + widths[-columns:]))
    return f"{text[:keep]}…{text[-keep:]}"


def amount(value: float) -> str:
    """A sum of money: two decimals, or two digits where those would show nothing."""
    if abs(value) < 1e-12:
        return "0.00"
    return f"{value:,.{max(2, 1 - math.floor(math.log10(abs(value))))}f}"


def price(value: float) -> str:
    """A price in full where it is short, and marked as rounded where it is not."""
    return aligned([value], 2, 6)[0] if round(value, 6) == value else f"≈{value:.4g}"


def equals(value: float) -> str:
    """A price after its letter: "= 0.63" or "≈ 0.6123"."""
    return f"= {price(value)}".replace("= ≈", "≈ ")


def aligned(values: Iterable[float], fewest: int, most: int) -> list[str]:
    """A column of numbers, all with the fewest decimals that lose nothing, within the given range."""
    values = list(values)
    exact = (n for n in range(fewest, most) if all(abs(round(value, n) - value) < 1e-9 for value in values))
    places = next(exact, most)
    return [f"{round(value, places) + 0:,.{places}f}" for value in values]


def compact(value: float) -> str:
    """A number for an axis: 250, 12.5k, 3M."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def percent(share: float) -> str:
    """The size of a share. One above zero never reads as zero."""
    return "under 0.1%" if 0 < abs(share) < 0.0005 else f"{abs(share):,.1%}"


def limits(plan: Plan) -> list[str]:
    """What narrowed the choice of prices."""
    options, found = plan.options, []
    for name, fixed, step in zip("pq", (options.p, options.q), options.steps, strict=True):
        if fixed is not None:
            found.append(f"{name} fixed at {fixed:g}")
        elif step:
            found.append(f"{name} in steps of {step:g}")
    if options.min_revenue is not None:
        found.append(f"revenue of at least {amount(options.min_revenue)}")
    return found


def proof(plan: Plan) -> Claim:
    """Whether the plan is proved best, and if not, how much better another could be."""
    options, stop = plan.options, _STOPS.get(plan.stopped or "")
    if plan.status == "no_deal":
        reason = printable(plan.reason or "nothing earns more than zero").rstrip(".")
        return Claim("No deal", f"The reason: {reason}. {stop or ''}".strip())
    if plan.status == "optimal":
        among = f", given {' and '.join(limits(plan))}" if limits(plan) else ""
        return Claim(
            "Proved optimal",
            f"No other prices and no other choice of up to {counted(options.budget, 'supplier')} "
            f"reach more {options.objective}{among}.",
        )
    if plan.forecast:
        why = "The valuations are estimates, so these prices were chosen to do best on average."
        why += " Hire once users have answered." + (f" {stop}" if stop else "")
    else:
        why = stop or f"The {options.method} method does not prove its answer."
    if plan.upper_bound is not None and plan.value > 0:
        room = percent(plan.upper_bound / plan.value - 1)
        why += f" No plan's {options.objective} can exceed {amount(plan.upper_bound)}, {room} above this."
    return Claim("Not proved optimal", why)


def gain(plan: Plan) -> Claim:
    """The plan beside the paper's method, which is greedy hiring on a grid of prices."""
    if plan.baseline is None:
        own = plan.options.method != "optimal"
        return Claim("–", f"{plan.options.method} is one of the paper's methods" if own else "not compared")
    base = plan.baseline["value"]
    if math.isclose(plan.value, base, rel_tol=1e-9):
        return Claim("0%", f"it reaches the same {plan.options.objective}")
    if base <= 0:
        return Claim(f"+{amount(plan.value)}", "the paper's method finds no deal")
    sign, word = ("+", "more") if plan.value > base else ("−", "less")
    caveat = ", were the estimates exact" if plan.forecast else ""
    return Claim(
        sign + percent(plan.value / base - 1).replace("under ", "<"),
        f"{amount(abs(plan.value - base))} {word} {plan.options.objective} than its {amount(base)}{caveat}",
    )
