"""`socvis report`: a stored run as a web page."""

import logging

import click

from socvis_graph.cli.common.connection import Connection, connection_options
from socvis_graph.cli.common.output import json_option, plain, print_json

log = logging.getLogger(__name__)


@click.command(short_help="Write a stored run as one HTML file.")
@click.argument("name")
@click.option("--out", required=True, metavar="FILE.html", help="Where to write the report.")
@connection_options
@json_option
def report(name: str, out: str, connection: Connection, as_json: bool) -> None:
    """Write a stored run as one HTML file that needs no network: the decision, charts and every row.

    The run is audited first, and the report gives its date, its state and what was settled.

    \b
    Example:
      socvis report spring --out spring.html
    """
    from socvis_graph.studies.report.page import report_path, write_report

    report_path(out)
    with connection.open() as db:
        standing = db.runs.standing(name)
    path = write_report(standing, out)
    for warning in standing.warnings:
        log.warning("%s", warning)
    if as_json:
        facts = {"created_at": standing.created_at, "state": standing.state, "warnings": standing.warnings}
        print_json({"run": name, "file": str(path), **facts})
    else:
        click.echo(plain(f"Wrote {path}"))
