"""Edge lists in any table format, held against what they declare about themselves."""

import logging
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.loaders.graphs.attributes import apply_attributes
from socvis_graph.loaders.graphs.choices import Choices, name_the_columns
from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.graphs.tables.layout import edge_layout
from socvis_graph.loaders.graphs.tables.numbering import numbered_edges
from socvis_graph.loaders.opening.messages import option
from socvis_graph.loaders.tabular.cells import Row, Table
from socvis_graph.loaders.tabular.columns import plain_name, relation_named
from socvis_graph.loaders.tabular.ids import warn_of_odd_ids
from socvis_graph.support.arrow import from_numpy
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted, listed, shown

log = logging.getLogger(__name__)


@dataclass
class _Declared:
    """What the comments of a SNAP or KONECT file say."""

    known: bool = False
    undirected: bool = False
    edges: int = 0
    edges_line: int = 0


def table_edges(table: Table, choices: Choices) -> Edges:
    """Read the edges of a table."""
    declared = _declared(table)
    layout, top = edge_layout(table, choices, declared.known)
    ends = [(layout.names or [])[place : place + 1] for place in layout.columns[:2]]
    names = [end[0] if end and end[0] else place + 1 for end, place in zip(ends, layout.columns, strict=False)]
    spaces = {space for name in names for space in re.findall(r"(?i):(?:START|END)_ID\((.*)\)", str(name))}
    if len(spaces) > 1 and not choices.columns:
        raise InputError(
            f"{table.where(layout.after)}: the ends have the id spaces {listed(sorted(spaces))}; "
            f"if both are users, {name_the_columns()}"
        )
    cells = table.read(layout)
    rows = len(cells)
    if rows < declared.edges:
        raise InputError(
            f"{table.where(declared.edges_line)}: declares {declared.edges:,} edges, but {rows:,} follow; "
            "the file is cut short, or else correct that line"
        )
    edges = numbered_edges(cells)
    edges.mutual = declared.undirected
    keys = [plain_name((layout.names or [])[place]) for place in layout.columns[2:]]
    apply_attributes(edges, dict(zip(keys, cells.columns[2:], strict=True)), cells.where)
    _check_relation(list(map(str, names)), edges, choices, table.name)
    first = next((row for row in table.head if row.line > top.after), None)
    if top.counts and choices.header is None:
        _check_counts(table, top.counts, edges)
    elif top.doubt and first and len(edges.follower):
        (_check_not_header if top.doubt == "header" else _check_not_counts)(table, first, edges)
    warn_of_odd_ids(edges.users, table.name)
    edges.reading = table.reading | {
        "follower": names[0],
        "followed": names[1],
        "header": top.names is not None,
    }
    skipped = {
        "title_rows": top.titles,
        "count_lines": len(top.counts),
        "empty_rows": rows - len(edges.follower),
    }
    edges.reading |= {key: count for key, count in skipped.items() if count}
    return edges


def _declared(table: Table) -> _Declared:
    declared, konect_line = _Declared(), None
    for line, text in table.comments:
        if kind := re.match(r"%\s*(sym|asym|bip)\b", text):
            if kind[1] == "bip":
                raise InputError(
                    f"{table.where(line)}: the graph is bipartite, so one number means two different nodes; "
                    "if both columns are users, remove that line"
                )
            declared.known, declared.undirected, konect_line = True, kind[1] == "sym", line
        elif re.match(r"(?i)[#%]\s*undirected(\s+(graph|network)\b|\s*$)", text):
            declared.undirected = True
        elif count := (
            re.match(r"%\s*(\d{1,18})(\s+\d+\s+\d+)?\s*$", text)
            if konect_line
            else re.match(r"(?i)#\s*Nodes:\s*[\d,]+\s+Edges:\s*(\d[\d,]{0,24})", text)
        ):
            declared.known, declared.edges, declared.edges_line = True, int(count[1].replace(",", "")), line
    return declared


def _check_relation(names: list[str], edges: Edges, choices: Choices, where: str) -> None:
    """Refuse follows that are given as blocks, and blocks that are given as follows."""
    named = relation_named(names)
    told = choices.columns or choices.all_edges
    if named not in (None, choices.noun) and not told and edges.types is None:
        raise InputError(
            f"{where}: the columns {listed(names)} hold {named}s, not {choices.noun}s; "
            f"{option('all_edges', True)} reads them as {choices.noun}s all the same"
        )


def _largest_number(users: pa.Array) -> int | None:
    """The largest id, if all are numbers."""
    if not len(users) or pc.ascii_is_decimal(users).false_count or pc.max(pc.binary_length(users)).as_py() > 18:
        return None
    return int(pc.max(users.cast(pa.int64())).as_py())


def _check_counts(table: Table, counts: list[Row], edges: Edges) -> None:
    """Rows that were skipped as counts must count something."""
    rows, last = len(edges.follower), counts[-1]
    number, largest = int(last.cells[-1]), _largest_number(edges.users)
    users = () if len(counts) > 1 or len(last.cells) > 1 else (len(edges.users), largest, (largest or 0) + 1)
    if number != rows and number not in users:
        cut = "is the file cut short? If not, " if number > rows else ""
        raise InputError(
            f"{table.where(last.line)}: {shown(' '.join(last.cells))} looks like a count line, but "
            f"{counted(rows, 'edge')} follow; {cut}{_header_or_not()}"
        )


def _users_below_first_row(edges: Edges) -> NDArray[np.bool_]:
    below = np.zeros(len(edges.users), bool)
    below[edges.follower[1:]] = below[edges.followed[1:]] = True
    return below


def _check_not_header(table: Table, first: Row, edges: Edges) -> None:
    """A first row of words is an edge if one of its users stands in another row too."""
    if not _users_below_first_row(edges)[[edges.follower[0], edges.followed[0]]].any():
        text = shown(" ".join(first.cells))
        raise InputError(f"{table.where(first.line)}: cannot tell whether {text} is a header; {_header_or_not()}")


def _check_not_counts(table: Table, first: Row, edges: Edges) -> None:
    """Refuse a first row `users edges` or `users users edges` that fits the rest, whole or cut short."""
    *sizes, count = map(int, first.cells)
    users, rest = sizes[0], len(edges.follower) - 1
    whole, cut = count == rest > 1 and users <= 10 * count, count > max(rest, users) and rest >= 5
    if sizes in ([users], [users, users]) and (whole or cut):
        below = _users_below_first_row(edges)
        largest = _largest_number(edges.users.filter(from_numpy(below)))
        if (largest is not None and largest <= users) or (whole and users == below.sum()):
            raise InputError(
                f"{table.where(first.line)}: {shown(' '.join(first.cells))} may count the users and edges "
                f"below it; {_header_or_not()}"
            )


def _header_or_not() -> str:
    return f"give {option('header', True)} to skip it, or {option('header', False)} to read it as an edge"
