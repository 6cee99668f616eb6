"""DataFrames and Parquet files as tables. Their columns have names and types."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.files import File, check_size, damaged, guarded
from socvis_graph.loaders.tabular.cells import HEAD_ROWS, Cells, Layout, Row, Table, cell_text
from socvis_graph.support.errors import InputError, UsageError

if TYPE_CHECKING:
    import pandas as pd

_BYTES_PER_ROW = 24


def is_instance(source: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a library that the caller has not."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def is_frame(source: object) -> bool:
    """Whether `source` is a table in memory: of pandas, or of any library that speaks Arrow, such as polars."""
    speaks_arrow = hasattr(type(source), "__arrow_c_stream__") or hasattr(type(source), "__arrow_c_array__")
    return speaks_arrow or is_instance(source, "pandas", "DataFrame") or is_instance(source, "polars", "LazyFrame")


def frame_table(frame: Any, name: str = "the DataFrame") -> Table:
    """Anything that `is_frame` accepts, as a table."""
    if is_instance(frame, "pandas", "DataFrame"):
        return _pandas_table(frame, name)
    try:
        table = pa.table(frame.collect() if is_instance(frame, "polars", "LazyFrame") else frame)
    except (pa.ArrowException, TypeError, ValueError):
        raise UsageError(f"expected a table with named columns, not {type(frame).__name__}") from None

    def columns(places: list[int]) -> list[list[pa.Array]]:
        return [list(map(_without_views, table.column(place).chunks)) for place in places]

    return _typed_table(name, "DataFrame", table.column_names, len(table), columns)


def _without_views(chunk: pa.Array) -> pa.Array:
    """polars keeps text as Arrow's string views, which few of pyarrow's functions take."""
    if pa.types.is_dictionary(chunk.type):
        return pa.DictionaryArray.from_arrays(chunk.indices, _without_views(chunk.dictionary))
    return chunk.cast(pa.large_string()) if chunk.type == pa.string_view() else chunk


def _pandas_table(frame: pd.DataFrame, name: str) -> Table:
    """A DataFrame of pandas, with the named levels of its index as its last columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    names = [str(label) for label in (*frame.columns, *levels)]

    def column(place: int) -> list[pa.Array]:
        own = frame.shape[1]
        return _chunks(frame.iloc[:, place] if place < own else frame.index.get_level_values(levels[place - own]))

    table = _typed_table(name, "DataFrame", names, len(frame), lambda places: list(map(column, places)))
    if names == [str(place) for place in range(len(names))]:  # no real names, so the values must tell
        rows = frame.head(HEAD_ROWS).itertuples(index=False)
        table.head = [Row(line, list(map(str, row))) for line, row in enumerate(rows, 1)]
    return table


def _chunks(values: pd.Series | pd.Index) -> list[pa.Array]:
    import pandas as pd

    # pyarrow would guess one type for mixed objects, and so round a long integer that stands beside a float.
    if values.dtype != object or pd.api.types.infer_dtype(values) in ("string", "integer"):
        try:
            array = pa.array(values, from_pandas=True)
            return array.chunks if isinstance(array, pa.ChunkedArray) else [array]
        except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
            pass
    pairs = zip(values, pd.isna(values), strict=True)
    return [pa.array(["" if missing else cell_text(value) for value, missing in pairs], pa.large_string())]


def parquet_table(file: File) -> Table:
    """A Parquet file, of which only the chosen columns are read."""
    import pyarrow.parquet as pq

    with guarded(file):
        metadata = pq.read_metadata(file.stream)
        names, rows = metadata.schema.to_arrow_schema().names, metadata.num_rows
    _check_rows(file.name, rows)

    def columns(places: list[int]) -> list[list[pa.Array]]:
        wanted = list(dict.fromkeys(names[place] for place in places))
        with guarded(file):
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            parts = [group.column(place) for group in groups for place in range(group.num_columns)]
            parts = [part for part in parts if part.path_in_schema in wanted]
            unpacked = sum(part.total_uncompressed_size for part in parts)
            check_size(file.name, unpacked, sum(part.total_compressed_size for part in parts))
            # Text in a small file stays encoded until it is checked: one long id can fill every row.
            encoded = [part.path_in_schema for part in parts] if unpacked < limits.PACKING_GRACE else None
            table = pq.ParquetFile(file.stream, read_dictionary=encoded, page_checksum_verification=True).read(wanted)
            table.validate(full=True)
        if len(table) != rows:
            raise damaged(file.name, f"{len(table):,} of {rows:,} rows")
        twins = [table.schema.get_all_field_indices(names[place]) for place in places]
        return [table.column(twins[k][names[:p].count(names[p])]).chunks for k, p in enumerate(places)]

    return _typed_table(file.name, "parquet", names, rows, columns)


def _check_rows(name: str, rows: int) -> None:
    """A few kilobytes of Parquet can hold billions of equal rows."""
    if rows > limits.ROWS:
        raise InputError(f"{name} has {rows:,} rows, and the limit is {limits.ROWS:,}")
    if rows > 10_000_000:
        import psutil

        needed, present = rows * _BYTES_PER_ROW, psutil.virtual_memory().total
        if needed > present:
            raise InputError(
                f"{name} has {rows:,} rows, which need about {needed / 1e9:.0f} GB of memory, "
                f"and this machine has {present / 1e9:.0f} GB; use a larger one, or a part of the graph"
            )


def _typed_table(
    name: str, format: str, names: list[str], rows: int, columns: Callable[[list[int]], list[list[pa.Array]]]
) -> Table:
    def read(layout: Layout) -> Cells:
        return Cells(name, columns(layout.columns), [range(1, rows + 1)], unit="row")

    return Table(name, [], read, {"format": format}, unit="row", names=names)
