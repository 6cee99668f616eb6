"""`socvis query`: list, print and run the queries that people also paste into Neo4j Browser."""

from __future__ import annotations

import click

from socvis_graph.cli.common.connection import Connection, connection_options
from socvis_graph.cli.common.output import json_option, print_frame, print_json, print_table, records


@click.command(short_help="Run a query about stored runs, or print it for Neo4j Browser.")
@click.argument("name", required=False)
@click.option("--run", metavar="NAME", help="The run to look at, if not the latest.")
@click.option("--user", metavar="ID", help="Only this supplier or requester. An unknown id is an error.")
@click.option("--print", "only_print", is_flag=True, help="Print the Cypher instead. It needs no server.")
@connection_options
@json_option
def query(
    name: str | None,
    run: str | None,
    user: str | None,
    only_print: bool,
    connection: Connection,
    as_json: bool,
) -> None:
    """Run a query about stored runs, or print it to paste into Neo4j Browser. Without NAME, list the queries.

    Example: socvis query rewards --run spring
    """
    from socvis_graph.database.runs import queries

    if name is None:
        if only_print or run is not None or user is not None:
            raise click.UsageError(f"name a query: {', '.join(queries.catalog())}")
        if as_json:
            print_json([{"name": name, "answers": answers} for name, answers in queries.catalog().items()])
        else:
            print_table(("name", "answers"), queries.catalog().items())
        return
    cypher = queries.text(name, connection.schema, run=run, user=user)
    if only_print:
        if as_json:
            print_json({"name": name, "cypher": cypher})
        else:
            click.echo(cypher, nl=False)
        return
    with connection.open() as db:
        frame = db.query(name, run=run, user=user)
        if frame.empty and db.runs.list().empty:
            click.echo("There are no runs yet. Store one with `socvis price --budget N --write NAME`.", err=True)
    if as_json:
        print_json(records(frame))
    else:
        # A column that is empty throughout, such as a term that nobody has, only costs width.
        print_frame(frame.dropna(axis="columns", how="all") if len(frame) else frame)
