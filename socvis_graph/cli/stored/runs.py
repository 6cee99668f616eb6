"""`socvis runs`: read, audit, export, apply and delete stored runs."""

from __future__ import annotations

import re

import click

from socvis_graph.cli.common.connection import Connection, connection_options
from socvis_graph.cli.common.output import json_option, plain, print_json, print_table
from socvis_graph.cli.stored.query import records

_SHOWN = ("name", "created_at", "state", "objective", "method", "status", "p", "q", "revenue", "welfare")
_CAUSES = {"altered": "altered", "graph_changed": "graph changed"}
_VERDICTS = {
    "verified": "is verified: every charge and reward agrees with the recount",
    "altered": "FAILS: its numbers were altered",
    "graph_changed": "FAILS: it is as it was written, but the graph has changed since it was priced",
}


@click.group(short_help="Read, audit, export, apply and delete stored runs.")
def runs() -> None:
    """Read, audit, export, apply and delete the runs that `price --write` stored.

    A run keeps the mapping that it was written with, so these commands need no mapping flags.

    Example: socvis runs verify spring
    """


@runs.command("list")
@connection_options
@json_option
def list_runs(connection: Connection, as_json: bool) -> None:
    """List the stored runs, newest first.

    Example: socvis runs list
    """
    with connection.open() as db:
        rows = records(db.runs.list())
    if as_json:
        print_json(rows)
    elif rows:
        print_table(_SHOWN, ([row[column] for column in _SHOWN] for row in rows))
    else:
        click.echo("There are no runs yet. Store one with `socvis price --budget N --write NAME`.")


@runs.command()
@click.argument("name")
@connection_options
@json_option
def show(name: str, connection: Connection, as_json: bool) -> None:
    """Show a run's plan as it was written.

    Example: socvis runs show spring --json
    """
    from socvis_graph.cli.common.plans import print_plan

    with connection.open() as db:
        plan, about = db.runs.describe(name)
    if as_json:
        print_json(plan.to_dict() | about)
    else:
        print_plan(plan)
        click.echo(plain("Written {created_at} by socvis {socvis_version}; {state}.".format(**about)))


@runs.command()
@click.argument("name")
@connection_options
@json_option
def verify(name: str, connection: Connection, as_json: bool) -> None:
    """Count a run again in Cypher, and name every difference. Any difference gives exit code 1.

    Example: socvis runs verify spring
    """
    with connection.open() as db:
        found = db.runs.verify(name)
    if as_json:
        print_json(found.to_dict())
    else:
        click.echo(f"Run {name!r} {_VERDICTS[found.verdict]}.")
        for difference in found.differences:
            click.echo(plain(f"  {_CAUSES[difference.cause]}: {difference.message}"))
        for note in found.notes:
            click.echo(plain(note))
    if not found.ok:
        raise click.exceptions.Exit(1)


@runs.command()
@click.argument("name")
@click.option("--out", metavar="PATH", help="x.xlsx, x.csv, x.parquet or a folder. Else a folder NAME.")
@click.option("--format", "kind", type=click.Choice(["csv", "parquet", "xlsx"]), help="If not CSV.")
@connection_options
@json_option
def export(name: str, out: str | None, kind: str | None, connection: Connection, as_json: bool) -> None:
    """Write a run's payouts, charges and edges as CSV, Parquet or xlsx.

    Example: socvis runs export spring --out spring.xlsx
    """
    out = out or re.sub(r"[^\w-]", "_", name)[:60] + (".xlsx" if kind == "xlsx" else "")
    with connection.open() as db:
        files = [str(file) for file in db.runs.export(name, out, format=kind)]
    _report(as_json, {"run": name, "files": files}, f"Wrote {', '.join(files)}.")


@runs.command()
@click.argument("name")
@click.option("--force", is_flag=True, help="Apply it even though it fails `runs verify`.")
@connection_options
@json_option
def apply(name: str, force: bool, connection: Connection, as_json: bool) -> None:
    """Make a run's proposed edges real follows. A run that the graph has outdated is refused.

    Example: socvis runs apply spring
    """
    with connection.open() as db:
        added = db.runs.apply(name, force=force)
    _report(as_json, {"run": name, "added": added}, f"Run {name!r} is applied. Follows added: {added:,}.")


@runs.command()
@click.argument("name")
@connection_options
@json_option
def revert(name: str, connection: Connection, as_json: bool) -> None:
    """Remove the follows that a run added, but for those that a load or another applied run needs.

    Example: socvis runs revert spring
    """
    with connection.open() as db:
        removed = db.runs.revert(name)
    said = f"Run {name!r} is not applied now. Follows removed: {removed:,}."
    _report(as_json, {"run": name, "removed": removed}, said)


@runs.command()
@click.argument("name")
@connection_options
@json_option
def delete(name: str, connection: Connection, as_json: bool) -> None:
    """Delete a run with its rewards, charges and proposed edges. An applied run is refused.

    Example: socvis runs delete spring
    """
    with connection.open() as db:
        db.runs.delete(name)
    _report(as_json, {"run": name, "deleted": True}, f"Run {name!r} is deleted.")


def _report(as_json: bool, document: dict[str, object], sentence: str) -> None:
    if as_json:
        print_json(document)
    else:
        click.echo(plain(sentence))
