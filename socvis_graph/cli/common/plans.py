"""Printing a plan for people."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from socvis_graph.cli.common.output import plain, print_frame, print_table

if TYPE_CHECKING:
    from socvis_graph.model.plan import Plan

_ROWS_SHOWN = 20
_STOPS = {"time_limit": "at the time limit", "gap": "within --gap", "interrupt": "on Ctrl-C"}


def print_plan(plan: Plan) -> None:
    """Print a plan for people: the decision first, then who gets and who owes what."""
    for line in _summary(plan):
        click.echo(line)
    if plan.forecast:
        outlooks = {"chosen": plan.forecast["chosen"], "plain optimum": plan.forecast["plain"]}
        rows = [(name, o["p"], o["q"], o["mean"], o["p5"], o["p95"]) for name, o in outlooks.items()]
        title = f"{plan.options.objective.capitalize()} over {plan.forecast['samples']} fresh sampled markets"
        print_table(("prices", "p", "q", "mean", "5th percentile", "95th percentile"), rows, title)
    for title, people in (("Suppliers hired", plan.suppliers), ("Requesters who join", plan.requesters)):
        if len(people):
            print_frame(people, f"{title}: {len(people):,}", _ROWS_SHOWN, "--json lists them")


def _summary(plan: Plan) -> list[str]:
    lines = [f"Run: {plain(plan.run)}"] if plan.run is not None else []
    if plan.status == "no_deal":
        return [*lines, f"No deal: {plan.reason}."]
    estimated = "On the estimates: revenue" if plan.forecast else "Revenue"
    lines += [
        f"Charge p = {plan.p!r} and pay q = {plan.q!r} for each new viewer.",
        f"{estimated} {plain(plan.revenue)}, welfare {plain(plan.welfare)}, increase {plan.increase}.",
        _proof(plan),
    ]
    if plan.baseline and not plan.forecast:
        lines.append(_gain(plan, plan.baseline["value"]))
    if sampled := plan.sampling:
        lines.append(
            f"Contributions are sampled over {sampled['rounds']:,} orders: each is within "
            f"{sampled['error_bound']:.2f} of its Shapley value with probability {sampled['confidence']:.0%}."
        )
    return lines


def _proof(plan: Plan) -> str:
    options = plan.options
    if plan.forecast:
        return "Not proved: these prices did best over sampled markets. Hire with --p and --q once users answer."
    if plan.upper_bound is None:
        return f"Not proved best: the paper's {options.method} method on its price grid."
    if plan.status == "optimal":
        return f"Proved optimal: no allowed plan has more {options.objective}."
    stopped = f"the search stopped {_STOPS[plan.stopped]}, and " if plan.stopped else ""
    gap = plan.upper_bound / plan.value - 1
    return f"Not proved: {stopped}no plan exceeds {plain(plan.upper_bound)} (gap {gap:.3%})."


def _gain(plan: Plan, paper: float) -> str:
    objective = plan.options.objective
    if paper == 0:
        return f"The paper's method finds no deal here, so all of this {objective} is gained."
    if plan.value <= paper:
        return f"The paper's method reaches the same {objective}."
    more = f"{plain(plan.value - paper)} ({plan.value / paper - 1:.1%}) more {objective}"
    return f"It earns {more} than the paper's method, which reaches {plain(paper)}."
