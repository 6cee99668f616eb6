"""`socvis info`."""

import click

from socvis_graph.cli.common.output import json_option, print_json, print_table
from socvis_graph.cli.common.sections import Command
from socvis_graph.cli.common.source import Source, source_options


@click.command(cls=Command)
@json_option
@source_options
def info(source: Source, as_json: bool) -> None:
    """Count the users, follows, requesters and suppliers.

    Example: socvis info --graph follows.csv
    """
    with source.open() as network:
        counts = network.info()
    if as_json:
        print_json(counts)
    else:
        print_table(list(counts), [list(counts.values())])
