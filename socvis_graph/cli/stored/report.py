"""`socvis report`: a stored run as a web page."""

import click

from socvis_graph.cli.common.connection import Connection, connection_options
from socvis_graph.cli.common.output import json_option, plain, print_json


@click.command(short_help="Write a stored run as one HTML file.")
@click.argument("name")
@click.option("--out", required=True, metavar="FILE.html", help="Where to write the report.")
@connection_options
@json_option
def report(name: str, out: str, connection: Connection, as_json: bool) -> None:
    """Write a stored run as one HTML file that needs no network: the decision, charts and every row.

    \b
    Example:
      socvis report spring --out spring.html
    """
    from socvis_graph.studies.report.page import write_report

    with connection.open() as db:
        path = write_report(db.runs.show(name), out)
    if as_json:
        print_json({"run": name, "file": str(path)})
    else:
        click.echo(plain(f"Wrote {path}"))
