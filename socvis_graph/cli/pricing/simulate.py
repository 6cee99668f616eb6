"""`socvis simulate`."""

from dataclasses import replace
from typing import Any

import click

from socvis_graph.cli.common.output import json_option, print_frame, print_json, records
from socvis_graph.cli.common.pricing_options import expand_option, pricing_options, scheduler_option
from socvis_graph.cli.common.sections import OUTPUT, Command, option_in
from socvis_graph.cli.common.source import Source, source_options
from socvis_graph.cli.pricing.offer import NOT_AS_IN_PRICE, gap_option, max_price_option, time_limit_option
from socvis_graph.model.offer import ROUND_SECONDS
from socvis_graph.model.options import Options


@click.command(cls=Command)
@pricing_options(without=(*NOT_AS_IN_PRICE, "uncertainty"))
@click.option("--rounds", default=10, show_default=True, metavar="K", help="How many offers are posted.")
@click.option("--response-rate", default=1.0, metavar="SHARE", help="The chance that a user answers in a round.")
@click.option("--drift", default=0.0, metavar="SD", help="How far valuations move between two rounds.")
@max_price_option
@gap_option
@time_limit_option(ROUND_SECONDS)
@expand_option
@scheduler_option
@option_in(OUTPUT, "--out", metavar="FILE", help="Write the table as .csv, .parquet or .xlsx.")
@option_in(OUTPUT, "--chart", metavar="FILE", help="Draw it as .png, .svg or .pdf.")
@json_option
@source_options
def simulate(
    source: Source,
    options: Options,
    rounds: int,
    response_rate: float,
    drift: float,
    max_price: float | None,
    gap: float,
    time_limit: float,
    out: str | None,
    chart: str | None,
    as_json: bool,
    **where: Any,
) -> None:
    """Play rounds of offers against known valuations, to see how many to plan.

    Example: socvis simulate --budget 4 --rounds 10 --response-rate 0.6 --chart rounds.png
    """
    from socvis_graph.api.pricing import Job
    from socvis_graph.loaders.tabular.writing import table_format, write_table
    from socvis_graph.studies.charts import check_chart_path, write_chart

    job = Job(replace(options, gap=gap, time_limit=time_limit), **where)
    source.require_market()
    if out:
        table_format(out)
    if chart:
        check_chart_path(chart)
    with source.open(options.currency) as network:
        rows = network._simulate(job, max_price, rounds, response_rate, drift)
    if as_json:
        print_json(records(rows))
    else:
        print_frame(rows if drift else rows.drop(columns=["honoured", "contradictions"]))
    if out:
        write_table(rows, out)
    if chart:
        write_chart(rows, chart)
