"""`socvis visibility`."""

import click

from socvis_graph.cli.common.output import json_option, print_frame, print_json
from socvis_graph.cli.common.pricing_options import expand_option, tau_option
from socvis_graph.cli.common.sections import Command
from socvis_graph.cli.common.source import Source, source_options
from socvis_graph.model.options import Expand

_COUNTED_BY = {
    "cypher": "Counted by Neo4j (--expand cypher).",
    "local": "Counted here, on the fetched follows (--expand local).",
}


@click.command(cls=Command)
@click.argument("users", nargs=-1, metavar="[USER]...")
@tau_option
@click.option("--top", type=int, metavar="N", help="Only the N most visible.")
@expand_option
@json_option
@source_options
def visibility(
    source: Source, users: tuple[str, ...], tau: int, top: int | None, expand: Expand, as_json: bool
) -> None:
    """Count how many others see each user.

    Without a USER it counts for everyone, most visible first.

    Example: socvis visibility --top 10
    """
    with source.open(valued=False) as network:
        rows = network.visibility(users or None, tau=tau, top=top, expand=expand)
    if not source.graph and "expand" in rows.attrs:
        click.echo(_COUNTED_BY[rows.attrs["expand"]], err=True)
    if as_json:
        print_json(rows.to_dict("records"))
    else:
        print_frame(rows, most=None if users or top else 50, rest="--top N or --json lists them")
