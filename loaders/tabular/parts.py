"""Several files as one table, as Spark, Dask and the warehouses export it."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

import pyarrow as pa

from socvis_graph.loaders.opening.file import File, Parts
from socvis_graph.loaders.opening.members import partition_of
from socvis_graph.loaders.tabular.cells import HEAD_ROWS, Cells, IsHeader, Layout, NoRowsError, Row, Table, check_rows
from socvis_graph.support.arrow import scalar
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import listed


def parts_table(file: File, parts: Parts, open_part: Callable[[File], Table], is_header: IsHeader) -> Table:
    """The rows of all parts. The folders of a partition, such as `type=FOLLOWS`, add last columns."""

    def tables() -> Iterator[tuple[Table, dict[str, str]]]:
        with closing(parts.files()) as files:
            for part, name in zip(files, parts.names, strict=True):
                try:
                    table = open_part(part)
                except NoRowsError:
                    continue
                yield table, partition_of(name)

    first, keys, head = _look(file, tables())
    names = None if first.names is None else first.names + keys
    if names is None and keys and is_header(first.head[0].cells + keys):
        head[0] = Row(head[0].line, first.head[0].cells + keys)

    def read(layout: Layout) -> Cells:
        width = layout.width - len(keys)
        stored = [place for place in layout.columns if not keys or place < width]
        own = replace(layout, columns=stored, width=width, names=layout.names and layout.names[:width])
        own.required = sum(place in stored for place in layout.columns[: layout.required])
        whole = Cells(file.name, [[] for _ in layout.columns], [], first.unit, file.flags)
        rows = 0
        for table, partition in tables():
            cells = table.read(own if table.name == first.name else _fitted(own, table, first, is_header))
            rows += len(cells)
            check_rows(file.name, rows)
            found = iter(cells.columns)
            for chunks, place in zip(whole.columns, layout.columns, strict=True):
                if place in stored:
                    chunks += next(found)
                else:
                    chunks.append(pa.repeat(scalar(partition[keys[place - width]]), len(cells)))
            whole.lines += cells.lines
            whole.parts += [cells.name] * len(cells.lines)
            whole.csv = cells.csv
        return whole

    def all_rows() -> Iterator[Row]:
        offset = 0
        for table, _ in tables():
            line = 0
            for line, cells in table.rows():
                yield Row(offset + line, cells)
            offset += line

    reading = first.reading | {"parts": len(parts.names)}
    return replace(
        first, name=file.name, head=head, read=read, rows=all_rows, reading=reading, names=names, length=None
    )


def _look(file: File, tables: Iterator[tuple[Table, dict[str, str]]]) -> tuple[Table, list[str], list[Row]]:
    """The first part, the columns that its folders add, and the first rows of the whole."""
    first = None
    keys: list[str] = []
    head: list[Row] = []
    for table, partition in tables:
        if first is None:
            first = table
            keys = [key for key in partition if key not in (table.names or table.head[0].cells)]
        # A part may be too short to show by itself whether it starts with a header.
        offset = head[-1].line if head else 0
        rows = [row for row in table.head if table is first or row.cells != first.head[0].cells]
        head += [Row(offset + line, cells + [partition[key] for key in keys]) for line, cells in rows]
        if first.names is not None or len(head) >= HEAD_ROWS:
            break
    if first is None:
        raise NoRowsError(f"{file.name} has no rows")
    return first, keys, head


def _fitted(layout: Layout, table: Table, first: Table, is_header: IsHeader) -> Layout:
    """The first part's layout for another, which may lack the header or have its columns in another order."""
    if table.reading["format"] != first.reading["format"]:
        raise InputError(f"{table.name} is {table.reading['format']}, but {first.name} is {first.reading['format']}")
    header = Row(0, table.names) if table.names is not None else None
    for row in table.head[:30] if header is None and layout.names else ():
        if sorted(row.cells) == sorted(layout.names or ()) or (row is table.head[0] and is_header(row.cells)):
            header = row
            break
    if header is None:
        if layout.after and not layout.names and not first.commented_header:
            raise InputError(f"{first.name} starts with lines that are no rows, so it cannot be one of several parts")
        return replace(layout, after=0)
    if header.cells == layout.names or layout.names is None:
        return replace(layout, after=header.line)
    wanted = [layout.names[place] for place in layout.columns]
    if any(header.cells.count(name) != 1 for name in wanted):
        raise InputError(
            f"{table.name} has the columns {listed(header.cells)}, but {first.name} has {listed(layout.names)}; "
            "the parts of one table must agree"
        )
    columns = [header.cells.index(name) for name in wanted]
    return replace(layout, columns=columns, width=len(header.cells), names=header.cells, after=header.line)
