"""`socvis explain`."""

from typing import Any

import click

from socvis_graph.cli.common.output import json_option, plain, print_json
from socvis_graph.cli.common.pricing_options import expand_option, pricing_options, scheduler_option
from socvis_graph.cli.common.sections import Command
from socvis_graph.cli.common.source import Source, source_options
from socvis_graph.model.options import Options


@click.command(cls=Command)
@click.argument("user")
@click.option("--run", metavar="NAME", help="Explain this stored run; the latest, unless --budget is given.")
@pricing_options(optional=True)
@expand_option
@scheduler_option
@json_option
@source_options
def explain(source: Source, user: str, run: str | None, options: Options | None, as_json: bool, **where: Any) -> None:
    """Say why a user is in a plan or not.

    The plan is a stored run, or with --budget the one that `socvis price` would give.

    Example: socvis explain sue --run spring
    """
    from socvis_graph.api.pricing import Job
    from socvis_graph.loaders.graphs.nodes import node_id

    if options is None:
        if source.graph:
            raise click.UsageError("with --graph there is no stored run; add --budget N")
        with source.connection.open() as database:
            explanation = database.explain_run(user, run, expand=where["expand"])
    else:
        if run is not None:
            raise click.UsageError("a stored run has its own options; give --run or --budget, not both")
        source.require_market()
        with source.open(options.currency) as network:
            explanation = network._explain(node_id(user), Job(options, **where))
    if as_json:
        print_json(explanation.to_dict())
    else:
        for line in (*(reason.text for reason in explanation.roles), *explanation.notes):
            click.echo(plain(line))
