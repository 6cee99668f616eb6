import inspect

import click

from socvis_graph.cli.common.file_options import graph_file_options, valuation_file_options
from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.markets.valuations import read_valuations


@click.command()
@graph_file_options
@click.option("--other")
@valuation_file_options
def command(**values):
    return values


def test_a_command_gets_only_what_was_given():
    assert command([], standalone_mode=False) == {"other": None, "graph_reading": {}, "valuation_reading": {}}
    flags = ["--undirected", "--no-header", "--encoding", "gbk", "--valuations-encoding", "cp1251"]
    given = command(flags, standalone_mode=False)
    assert given["graph_reading"] == {"undirected": True, "header": False, "encoding": "gbk"}
    assert given["valuation_reading"] == {"encoding": "cp1251"}


def test_flags_and_keywords_match():
    for prefix, reader in {"graph_reading_": read_graph, "valuation_reading_": read_valuations}.items():
        flags = {param.name.removeprefix(prefix) for param in command.params if param.name.startswith(prefix)}
        assert flags == set(inspect.signature(reader).parameters) - {"source", "currency"}
