"""A table from rows that come one by one: those of a workbook, of GDF or of JSON."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from socvis_graph.loaders.opening.messages import Flags
from socvis_graph.loaders.tabular.cells import HEAD_ROWS, Cells, Layout, NoRowsError, Row, Table, check_width
from socvis_graph.support.arrow import text_array
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted

_BATCH = 1 << 14


def plain_table(
    name: str,
    all_rows: Callable[[], Iterator[Row]],
    reading: dict[str, object],
    unit: str,
    flags: Flags,
    names: list[str] | None = None,
) -> Table:
    """`all_rows` gives the rows from the first, each time that it is called."""

    def rows() -> Iterator[Row]:
        for row in all_rows():
            check_width(row, name, unit)
            yield row

    def body(layout: Layout) -> Iterator[Row]:
        # A sheet may have notes beside its table. Elsewhere a cell too many shifts the others.
        is_strict = reading["format"] != "xlsx" and not layout.ragged
        for row in rows():
            if row.line > layout.after and row.cells != layout.names:
                if is_strict and any(row.cells[layout.width :]):
                    raise InputError(
                        f"{name}, {unit} {row.line}: has {counted(len(row.cells), 'cell')} where the table has "
                        f"{layout.width}{layout.if_uneven}"
                    )
                yield row

    def read(layout: Layout) -> Cells:
        cells = Cells(name, [[] for _ in layout.columns], [], unit, flags)
        rest = body(layout)
        while batch := list(islice(rest, _BATCH)):
            cells.lines.append(np.array([row.line for row in batch], np.int64))
            for chunks, place in zip(cells.columns, layout.columns, strict=True):
                chunks.append(text_array(row.cells[place] if place < len(row.cells) else "" for row in batch))
        return cells

    head = list(islice(rows(), HEAD_ROWS))
    if not head and names is None:
        raise NoRowsError(f"{name} has no rows")
    return Table(name, head, read, rows, reading, unit, names)
