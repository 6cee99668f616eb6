"""`socvis price`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, get_args

import click

from socvis_graph.cli.output import json_option, plain, print_frame, print_json, print_table
from socvis_graph.cli.source import Source, expand_option, scheduler_option, source_options, tau_option
from socvis_graph.options import Method, Objective, Options, Shapley

if TYPE_CHECKING:
    from socvis_graph.plan import Plan

_ROWS_SHOWN = 20
_STOPS = {"time_limit": "at the time limit", "gap": "within --gap", "interrupt": "on Ctrl-C"}


def _option(flag: str, metavar: str | None, kind: Any, help: str) -> Callable[[Any], Any]:
    default = Options.__dataclass_fields__[flag.removeprefix("--").replace("-", "_")].default
    return click.option(flag, metavar=metavar, type=kind, default=default, show_default=True, help=help)


time_limit_option = _option("--time-limit", "SECONDS", float, "Stop searching then, with the best plan so far.")
gap_option = _option("--gap", "SHARE", float, "Stop once the bound is within this share of the value.")


@click.command()
@click.option("--budget", type=int, required=True, metavar="N", help="Hire at most this many suppliers.")
@tau_option
@_option("--objective", None, click.Choice(get_args(Objective)), "What to maximise.")
@_option("--method", None, click.Choice(get_args(Method)), "The proven optimum, or one of the paper's three.")
@_option("--step", "E", float, "Keep prices on multiples of E. The paper's methods take 0.05 unless told.")
@_option("--step-p", "E", float, "The step of p alone.")
@_option("--step-q", "E", float, "The step of q alone.")
@_option("--p", "P", float, "Fix what requesters pay for a viewer.")
@_option("--q", "Q", float, "Fix what suppliers get for a viewer.")
@_option("--shapley", None, click.Choice(get_args(Shapley)), "How contributions are worked out.")
@_option("--rounds", "K", int, "Random orders for --shapley sampled.")
@_option("--seed", "N", int, "For --shapley sampled and --uncertainty.")
@time_limit_option
@gap_option
@_option("--min-revenue", "R", float, "With --objective welfare: earn at least R.")
@_option("--uncertainty", "SD", float, "Take valuations as estimates with this standard deviation.")
@expand_option
@scheduler_option
@click.option("--write", metavar="NAME", help="Store the plan in Neo4j as a run of this name.")
@click.option("--replace", is_flag=True, help="With --write: swap out a run of the same name.")
@click.option("--report", metavar="FILE.html", help="Also write the plan as a report.")
@json_option
@source_options
def price(
    source: Source, write: str | None, replace: bool, report: str | None, as_json: bool, **arguments: Any
) -> None:
    """Choose the prices, the suppliers and their rewards.

    Example: socvis price --budget 4 --write spring
    """
    Options(**{name: arguments[name] for name in Options.__dataclass_fields__})  # fail before any reading
    if replace and write is None:
        raise click.UsageError("--replace needs --write NAME")
    if source.graph and write is not None:
        raise click.UsageError("--write stores a run beside its graph in Neo4j, so it cannot go with --graph")
    if source.graph and not source.valuations:
        raise click.UsageError("--graph needs --valuations FILE; `socvis synthesize` can make one")
    if report:
        from socvis_graph.studies.report import report_path, write_report

        report_path(report)
    if write is None:
        with source.open() as network:
            plan = network.price(**arguments)
        plan.seconds["read"] = round(plan.seconds["read"] + source.seconds, 4)
    else:
        with source.connection.open() as database:
            database.runs.check_name(write, replace=replace)
            plan = database.runs.write(database.price(**arguments), write, replace=replace)
    if as_json:
        print_json(plan.to_dict())
    else:
        print_plan(plan)
    if report:
        write_report(plan, report)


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
