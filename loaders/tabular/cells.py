"""What every table format gives: a look at its first rows, and then the cells of chosen columns."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple
from uuid import UUID

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from socvis_graph.loaders.opening.messages import GRAPH_FLAGS, Flags
from socvis_graph.support.arrow import from_numpy
from socvis_graph.support.text import shown

HEAD_ROWS = 200
SPOILED = "\ufdd1"
"""Starts an unusable cell, and is followed by the reason. It is an error only in a column that is read."""

IsHeader = Callable[[list[str]], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Layout:
    """Where the data stands in a table."""

    columns: list[int]
    """The columns to read. The first `required` of them must be in every row."""
    required: int
    width: int
    names: list[str] | None = None
    after: int = 0
    """The last line above the data."""
    ragged: bool = False
    """Rows may be wider or narrower than `width`."""


@dataclass
class Cells:
    """Chosen columns, each as chunks, with the line that each row of each chunk came from."""

    name: str
    columns: list[list[pa.Array]]
    lines: list[Sequence[int] | NDArray[np.int64]]
    unit: str = "line"
    flags: Flags = GRAPH_FLAGS
    csv: Literal["plain", "escaped"] | None = None

    def __len__(self) -> int:
        return sum(map(len, self.lines))

    def where(self, row: int) -> str:
        """The file and line of a row, to start a message with."""
        for lines in self.lines:
            if row < len(lines):
                return f"{self.name}, {self.unit} {lines[row]}"
            row -= len(lines)
        return self.name

    def keep(self, kept: NDArray[np.bool_]) -> None:
        """Drop the rows that are not `kept`."""
        self.columns = [
            [part.filter(from_numpy(mask)) for part, mask in _masked(chunks, kept)] for chunks in self.columns
        ]
        self.lines = [np.asarray(lines, np.int64)[mask] for lines, mask in _masked(self.lines, kept)]


def _masked(chunks: Iterable[Any], mask: NDArray[np.bool_]) -> Iterator[tuple[Any, NDArray[np.bool_]]]:
    """Each chunk with its part of a mask over them all."""
    start = 0
    for chunk in chunks:
        yield chunk, mask[start : start + len(chunk)]
        start += len(chunk)


@dataclass
class Table:
    """A table whose layout is still to be found."""

    name: str
    head: list[Row]
    read: Callable[[Layout], Cells]
    reading: dict[str, object]
    unit: str = "line"
    names: list[str] | None = None
    """The column names, where the format keeps them apart from the rows."""
    comments: list[tuple[int, str]] = field(default_factory=list)
    """The comment lines above the first row."""
    commented_header: Row | None = None

    def where(self, line: int) -> str:
        """The file and line, to start a message with."""
        return f"{self.name}, {self.unit} {line}"


def cell_text(value: object) -> str:
    """A Python value as a cell: 7 and 7.0 are "7", and a missing value is blank."""
    if isinstance(value, str):
        if value.isascii() or value == value.encode(errors="replace").decode():
            return value
        return f"{SPOILED}{shown(value)} is not valid Unicode"
    if value is None:
        return ""
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return f"{SPOILED}{shown(str(value))} is a {type(value).__name__}, not text or a number"
    if isinstance(value, Integral):
        return str(value)
    if math.isnan(value):
        return ""
    if math.isinf(value) or (abs(float(value)) >= 2**53 and not isinstance(value, Decimal)):
        return f"{SPOILED}{value} is kept as a floating-point number, which has lost digits; store ids as text"
    return str(math.floor(value)) if value == math.floor(value) else str(value)


def is_count(cell: str) -> bool:
    """Whether a cell is a plain whole number."""
    return cell.isascii() and cell.isdigit() and len(cell) < 40
