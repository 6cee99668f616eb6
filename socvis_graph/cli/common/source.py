"""The flags that say where the graph is: in Neo4j, or in files."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from socvis_graph.cli.common.connection import Connection, connection_options
from socvis_graph.cli.common.file_options import graph_file_options, valuation_file_options
from socvis_graph.cli.common.sections import (
    FILES,
    option_in,
)

if TYPE_CHECKING:
    from socvis_graph.api.network import Network


@dataclass
class Source:
    """Where one command's network is. Nothing is read before `open`."""

    graph: str | None
    valuations: str | None
    add_users: bool
    graph_reading: dict[str, Any]
    valuation_reading: dict[str, Any]
    connection: Connection
    seconds: float = 0.0
    """How long the files took to read."""

    def __post_init__(self) -> None:
        if self.graph is None and (self.valuations or self.graph_reading):
            raise click.UsageError("the options for files need --graph FILE; `socvis load` puts files in Neo4j")
        if self.valuations is None and (self.add_users or self.valuation_reading):
            raise click.UsageError("the options for a valuations file need --valuations FILE")
        if self.graph == self.valuations == "-":
            raise click.UsageError("only one of --graph and --valuations can be standard input")

    def require_market(self) -> None:
        """Refuse a graph file that comes with nothing to price."""
        if self.graph and not self.valuations:
            raise click.UsageError("--graph needs --valuations FILE; `socvis synthesize` can make one")

    @contextmanager
    def open(self, currency: str | None = None) -> Iterator[Network]:
        """The network of the files, whose amounts are in `currency`, or else of the database."""
        if self.graph is None:
            with self.connection.open() as database:
                yield database
            return
        from socvis_graph import from_graph, read_graph, read_valuations

        start = time.perf_counter()
        valuations = read_valuations(self.valuations, **self.valuation_reading) if self.valuations else None
        network = from_graph(read_graph(self.graph, **self.graph_reading), valuations, add_users=self.add_users)
        self.seconds = time.perf_counter() - start
        yield network


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags for files and for Neo4j, and hand the command one `source`."""
    names = [name for name in Source.__dataclass_fields__ if name != "seconds"]

    @wraps(command)
    def gather(**values: Any) -> Any:
        source = Source(**{name: values.pop(name) for name in names})
        return command(source=source, **values)

    decorated: Callable[..., Any] = gather
    for add in (
        connection_options,
        valuation_file_options,
        graph_file_options,
        option_in(FILES, "--add-users", is_flag=True, help="Take in users who have a valuation but no edge."),
        click.option("--valuations", metavar="FILE", help="The valuations that go with --graph."),
        click.option("--graph", metavar="FILE", help="Use this file instead of Neo4j; - is standard input."),
    ):
        decorated = add(decorated)
    return decorated
