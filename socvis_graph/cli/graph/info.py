"""`socvis info`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from socvis_graph.cli.common.output import json_option, plain, print_json, print_table
from socvis_graph.cli.common.pricing_options import currency_option
from socvis_graph.cli.common.sections import Command
from socvis_graph.cli.common.source import Source, source_options

if TYPE_CHECKING:
    from socvis_graph.database.reading.blemishes import Blemish

_STOPS = {"everything": "Stops loading, visibility and pricing", "pricing": "Stops pricing", None: "Stops nothing"}


@click.command(cls=Command)
@currency_option
@json_option
@source_options
def info(source: Source, currency: str | None, as_json: bool) -> None:
    """Count the users, follows, requesters and suppliers, and list what is amiss in Neo4j.

    Example: socvis info --graph follows.csv
    """
    blemishes: list[Blemish] = []
    facts: dict[str, object]
    if source.graph:
        with source.open(currency, valued=False) as network:
            facts = dict(network.info())
    else:
        with source.connection.open() as database:
            counts, currency, blemishes = database._survey(currency)
        facts = counts | ({"currency": currency} if currency else {})
    if as_json:
        print_json(facts | ({"blemishes": [asdict(blemish) for blemish in blemishes]} if blemishes else {}))
        return
    print_table(list(facts), [list(facts.values())])
    for blemish in blemishes:
        _print_blemish(blemish)


def _print_blemish(blemish: Blemish) -> None:
    more = "; ..." if blemish.count > len(blemish.examples) else ""
    click.echo(f"\n{_STOPS[blemish.stops]}: {plain(blemish.description)}.")
    click.echo(f"  {plain('; '.join(blemish.examples))}{more}")
    click.echo("  This finds them:")
    for line in blemish.cypher.splitlines():
        click.echo(f"    {plain(line)}")
