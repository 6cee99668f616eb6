"""Reading a graph from any source, and saying how it was understood."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from socvis_graph.loaders.graphs.edge_layout import Choices
from socvis_graph.loaders.graphs.edge_tables import table_edges
from socvis_graph.loaders.graphs.follows import Edges, follows_from_edges
from socvis_graph.loaders.graphs.gml import read_gml
from socvis_graph.loaders.graphs.matrix_market import read_matrix_market
from socvis_graph.loaders.graphs.nodes import networkx_edges
from socvis_graph.loaders.graphs.pajek import read_pajek
from socvis_graph.loaders.graphs.xml_graphs import read_xml_graph
from socvis_graph.loaders.opening.files import File, opened
from socvis_graph.loaders.opening.messages import GRAPH_FLAGS
from socvis_graph.loaders.tabular.formats import TABLE_FORMATS, file_format, open_table, refuse_options
from socvis_graph.loaders.tabular.frames import frame_table, is_instance
from socvis_graph.model.tables import Follows
from socvis_graph.support.errors import InputError, UsageError
from socvis_graph.support.text import counted, shown

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

GraphSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | nx.Graph | Follows"

log = logging.getLogger(__name__)

_NODE_READERS = {"graphml": read_xml_graph, "gexf": read_xml_graph, "gml": read_gml, "pajek": read_pajek}


def read_graph(
    source: GraphSource,
    *,
    undirected: bool = False,
    reverse: bool = False,
    follower_column: str | int | None = None,
    followed_column: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ids: Literal["id", "label"] | None = None,
    format: str | None = None,
) -> Follows:
    """Read who follows whom from a path, "-" for standard input, a DataFrame or a networkx graph.

    `undirected` makes each edge a follow in both directions, and `reverse` turns each edge around. The other
    options settle what a file leaves unclear, and docs/files.md describes them. Columns are given by name,
    or by number from 1. Raises `InputError`, with the file and line, for anything that cannot be trusted.

    >>> import pandas as pd
    >>> follows = read_graph(pd.DataFrame({"follower": [7, 8, 7], "followed": ["rae", "rae", "rae"]}))
    >>> follows.users.to_pylist(), len(follows.followers), follows.repeats
    (['7', '8', 'rae'], 2, 1)
    """
    if ids not in (None, "id", "label"):
        raise UsageError(f"ids must be 'id' or 'label', not {ids!r}")
    choices = Choices(follower_column, followed_column, header)
    columns = {"follower_column": follower_column, "followed_column": followed_column}
    for_files = {"header": header, "delimiter": delimiter, "encoding": encoding, "sheet": sheet, "ids": ids}
    given: Any = source
    name = None
    if isinstance(source, Follows):
        refuse_options("a graph that is already read", **columns, **for_files, graph_format=format)
        if not (undirected or reverse):
            return source
        followed = np.repeat(np.arange(len(source.users), dtype=np.int32), np.diff(source.starts))
        edges = Edges(source.users, source.followers, followed, reading=dict(source.reading))
    elif is_instance(source, "networkx", "Graph"):
        refuse_options("a networkx graph", **columns, **for_files, graph_format=format)
        edges = networkx_edges(given)
    elif is_instance(source, "pandas", "DataFrame"):
        refuse_options("a DataFrame", **for_files, graph_format=format)
        edges = table_edges(frame_table(given), choices)
    else:
        with opened(source, GRAPH_FLAGS, encoding, sheet) as file:
            name, edges = (
                file.name,
                _file_edges(file, file_format(file, format), choices, delimiter, sheet, ids),
            )
            if not len(edges.users):
                raise InputError(f"{name} has no edges")
    _direct(edges, undirected, reverse)
    follows = follows_from_edges(edges)
    log.log(logging.INFO if name else logging.DEBUG, "Read %s: %s", name or "a graph", _summary(follows))
    return follows


def _file_edges(
    file: File, format: str, choices: Choices, delimiter: str | None, sheet: str | None, ids: str | None
) -> Edges:
    what = f"{file.name}, which is read as {format}"
    if format not in _NODE_READERS:
        refuse_options(what, ids=ids)
    if format in TABLE_FORMATS:
        return table_edges(open_table(file, format, delimiter, sheet, choices.is_header), choices)
    refuse_options(
        what,
        follower_column=choices.follower,
        followed_column=choices.followed,
        header=choices.header,
        delimiter=delimiter,
    )
    return read_matrix_market(file) if format == "mtx" else _NODE_READERS[format](file, ids)


def _direct(edges: Edges, undirected: bool, reverse: bool) -> None:
    """Apply the user's word on direction, and note the outcome."""
    if reverse:
        edges.follower, edges.followed = edges.followed, edges.follower
        if "follower" in (reading := edges.reading):
            reading["follower"], reading["followed"] = reading["followed"], reading["follower"]
    if undirected or not np.any(edges.mutual) or np.all(edges.mutual):
        edges.mutual = bool(undirected or np.any(edges.mutual))
        direction = "undirected" if edges.mutual else "directed"
    else:
        direction = "mixed"
    edges.reading |= {"direction": direction, "reversed": reverse}


def _summary(follows: Follows) -> str:
    reading: dict[str, Any] = follows.reading
    how = [reading.get("format", "table")]
    if "delimiter" in reading:
        how = [f"{reading['delimiter']}-separated"]
    if "sheet" in reading:
        how.append(f"sheet {shown(reading['sheet'])}")
    if "follower" in reading:
        ends = [reading["follower"], reading["followed"]]
        how.append(" follows ".join(shown(end) if isinstance(end, str) else f"column {end}" for end in ends))
    if "ids" in reading:
        how.append(f"users named by node {reading['ids']}")
    directions = {"undirected": "undirected, so each edge is two follows", "mixed": "partly undirected"}
    how.append(directions.get(reading["direction"], "reversed" if reading["reversed"] else "directed"))
    dropped = [counted(follows.self_follows, "self-follow"), counted(follows.repeats, "repeat")]
    for key in ("title_rows", "count_lines", "empty_rows"):
        if key in reading:
            dropped.append(counted(reading[key], key[:-1].replace("_", " ")))
    found = f"{counted(len(follows.users), 'user')} and {counted(len(follows.followers), 'follow')}"
    return f"{found} ({'; '.join(how)}). Dropped {', '.join(dropped)}."
