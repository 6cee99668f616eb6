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

_FORMATS = [
    "csv",
    "parquet",
    "xlsx",
    "json",
    "mtx",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "gdf",
    "dl",
    "edgelist",
    "adjlist",
    "matrix",
]


def gathered(name: str, options: dict[str, tuple[str, dict[str, Any]]]) -> Callable[[Command], Command]:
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


def text_flag(metavar: str, help: str) -> dict[str, Any]:
    """The settings of a flag that takes text."""
    return {"metavar": metavar, "help": help}


graph_file_options = gathered(
    "graph_reading",
    {
        "undirected": (
            "--undirected",
            {"is_flag": True, "help": "Each edge is a follow in both directions."},
        ),
        "reverse": ("--reverse", {"is_flag": True, "help": "Edges run from the followed to the follower."}),
        "edge_type": ("--edge-type", text_flag("TYPE,...", "The types of relationship that are follows.")),
        "all_edges": ("--all-edges", {"is_flag": True, "help": "Keep edges of any type, sign or weight."}),
        "signed": ("--signed", {"is_flag": True, "help": "In a Pajek drawing, a negative value is a foe."}),
        "follower_column": ("--follower-column", text_flag("COLUMN", "Who follows: a name, or a number from 1.")),
        "followed_column": ("--followed-column", text_flag("COLUMN", "Who is followed.")),
        "header": ("--header/--no-header", {"help": "Whether the first row names the columns."}),
        "delimiter": ("--delimiter", text_flag("CHAR", "What parts the columns: a character, tab or space.")),
        "quotes": ("--quotes/--no-quotes", {"help": "Whether quotes wrap cells, or are plain text."}),
        "encoding": ("--encoding", text_flag("NAME", "The graph file's code page, such as cp1251.")),
        "sheet": (
            "--sheet",
            text_flag("NAME", "The graph's sheet in a workbook, or its file in an archive or folder."),
        ),
        "ids": (
            "--ids",
            {"type": click.Choice(["id", "label"]), "help": "What names a node, where it has both."},
        ),
        "format": (
            "--graph-format",
            {
                "type": click.Choice(_FORMATS, case_sensitive=False),
                **text_flag("NAME", f"If it is misread: {', '.join(_FORMATS)}."),
            },
        ),
    },
)

valuation_file_options = gathered(
    "valuation_reading",
    {
        "user_column": ("--user-column", text_flag("COLUMN", "The valuations' ids: a name, or a number from 1.")),
        "role_column": ("--role-column", text_flag("COLUMN", "Says requester or supplier.")),
        "valuation_column": ("--valuation-column", text_flag("COLUMN", "Holds the valuation.")),
        "decimal": (
            "--decimal",
            {
                "type": click.Choice(["point", "comma"]),
                "help": "The valuations' decimal mark, where 1,200 leaves it open.",
            },
        ),
        "delimiter": ("--valuations-delimiter", text_flag("CHAR", "What parts the valuations' columns.")),
        "encoding": ("--valuations-encoding", text_flag("NAME", "The valuations file's code page.")),
        "sheet": (
            "--valuations-sheet",
            text_flag("NAME", "The valuations' sheet, or their file in an archive or folder."),
        ),
    },
)
