"""Printing a plan for people."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

import click

from socvis_graph.cli.common.output import plain, print_frame, print_table
from socvis_graph.model.money import minor_digits, written
from socvis_graph.studies import summary

if TYPE_CHECKING:
    from pandas import DataFrame

    from socvis_graph.model.plan import Plan

_ROWS_SHOWN = 20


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
            print_frame(_for_people(people, plan), f"{title}: {len(people):,}", _ROWS_SHOWN, "--json lists them")
    if plan.chosen_edges is not None and len(plan.edges):
        print_frame(plan.edges, f"New follows: {len(plan.edges):,}", _ROWS_SHOWN, "--json lists them")


def _for_people(people: DataFrame, plan: Plan) -> DataFrame:
    """The table with its payments or rewards written out to the minor unit."""
    if plan.currency is None:
        return people
    column = "payment" if "payment" in people else "reward"
    digits = minor_digits(plan.currency)
    return people.assign(**{column: [Decimal(f"{paid:.{digits}f}") for paid in people[column]]})


def _summary(plan: Plan) -> list[str]:
    lines = [f"Run: {plain(plan.run)}"] if plan.run is not None else []
    if plan.status == "no_deal":
        return [*lines, f"No deal: {plan.reason}.", *summary.terms(plan)]
    unit = f" {plan.currency}" if plan.currency else ""
    revenue = written(plan.revenue, plan.currency)
    welfare = summary.amount(plan.welfare, plan.currency) if plan.currency else plain(plan.welfare)
    estimated = "On the estimates: revenue" if plan.forecast else "Revenue"
    proof = summary.proof(plan)
    sentences = [
        f"Charge p = {plan.p!r}{unit} and pay q = {plan.q!r}{unit} for each new viewer.",
        f"{estimated} {revenue}, welfare {welfare}, increase {plan.increase}.",
        f"{proof.verdict}: {proof.detail[:1].lower()}{proof.detail[1:]}",
        None if plan.forecast else summary.gain(plan).sentence,
        *summary.terms(plan),
        summary.unused_budget(plan),
    ]
    lines += [sentence for sentence in sentences if sentence]
    if sampled := plan.sampling:
        lines.append(
            f"Contributions are sampled over {sampled['rounds']:,} orders: each is within "
            f"{sampled['error_bound']:.2f} of its Shapley value with probability {sampled['confidence']:.0%}."
        )
    return lines
