"""`socvis paper`."""

from typing import Any

import click

from socvis_graph.cli.common.output import json_option, plain, print_frame, print_json, records
from socvis_graph.cli.common.pricing_options import scheduler_option
from socvis_graph.cli.common.sections import Command


@click.command(cls=Command)
@click.option("--residence", metavar="FILE", help="KONECT's moreno_oz.")
@click.option("--blogs", metavar="FILE", help="KONECT's moreno_blogs.")
@click.option("--hepth", metavar="FILE", help="SNAP's ca-HepTh.")
@click.option("--draws", type=int, default=20, show_default=True, help="Random markets on each graph.")
@click.option("--out", metavar="FOLDER", required=True, help="Where the charts and tables go.")
@scheduler_option
@json_option
def paper(as_json: bool, **arguments: Any) -> None:
    """Redo the paper's Figures 2 to 6, and test its claims.

    Example: socvis paper --residence out.moreno_oz_oz --blogs out.moreno_blogs_blogs --out figures
    """
    from socvis_graph import redo_paper

    claims = redo_paper(**arguments)
    if as_json:
        print_json(records(claims))
    else:
        print_frame(claims)
        click.echo(f"\nThe charts and tables are in {plain(arguments['out'])}.")
