"""The flags that say how to read a graph file or a valuations file."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from socvis_graph.cli.common.sections import (
    FILES,
    option_in,
)

Command = Callable[..., Any]

_FORMATS = ["csv", "parquet", "xlsx", "mtx", "graphml", "gexf", "gml", "pajek"]


def _gathered(name: str, options: dict[str, tuple[str, dict[str, Any]]]) -> Callable[[Command], Command]:
    """A decorator that adds `options` and hands the command the given ones as the one dict `name`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gather(*args: Any, **values: Any) -> Any:
            given = {key: values.pop(f"{name}_{key}") for key in options}
            values[name] = {key: value for key, value in given.items() if value is not None}
            return command(*args, **values)

        for key, (flag, settings) in reversed(options.items()):
            option_in(FILES, flag, f"{name}_{key}", default=None, **settings)(gather)
        return gather

    return decorate


def _text(metavar: str, help: str) -> dict[str, Any]:
    return {"metavar": metavar, "help": help}


graph_file_options = _gathered(
    "graph_reading",
    {
        "undirected": (
            "--undirected",
            {"is_flag": True, "help": "Each edge is a follow in both directions."},
        ),
        "reverse": ("--reverse", {"is_flag": True, "help": "Edges run from the followed to the follower."}),
        "edge_type": ("--edge-type", _text("TYPE,...", "The types of relationship that are follows.")),
        "all_edges": ("--all-edges", {"is_flag": True, "help": "Keep edges of any type, sign or weight."}),
        "follower_column": ("--follower-column", _text("COLUMN", "Who follows: a name, or a number from 1.")),
        "followed_column": ("--followed-column", _text("COLUMN", "Who is followed.")),
        "header": ("--header/--no-header", {"help": "Whether the first row names the columns."}),
        "delimiter": ("--delimiter", _text("CHAR", "What parts the columns: a character, tab or space.")),
        "quotes": ("--quotes/--no-quotes", {"help": "Whether quotes wrap cells, or are plain text."}),
        "encoding": ("--encoding", _text("NAME", "The graph file's code page, such as cp1251.")),
        "sheet": ("--sheet", _text("NAME", "The graph's sheet in a workbook, or its file in a zip.")),
        "ids": (
            "--ids",
            {"type": click.Choice(["id", "label"]), "help": "What names a node in GML, Pajek or XML."},
        ),
        "format": (
            "--graph-format",
            {
                "type": click.Choice(_FORMATS, case_sensitive=False),
                **_text("NAME", f"If it is misread: {', '.join(_FORMATS)}."),
            },
        ),
    },
)

valuation_file_options = _gathered(
    "valuation_reading",
    {
        "user_column": ("--user-column", _text("COLUMN", "The valuations' ids: a name, or a number from 1.")),
        "role_column": ("--role-column", _text("COLUMN", "Says requester or supplier.")),
        "valuation_column": ("--valuation-column", _text("COLUMN", "Holds the valuation.")),
        "delimiter": ("--valuations-delimiter", _text("CHAR", "What parts the valuations' columns.")),
        "encoding": ("--valuations-encoding", _text("NAME", "The valuations file's code page.")),
        "sheet": ("--valuations-sheet", _text("NAME", "The valuations' sheet, or their file in a zip.")),
    },
)
