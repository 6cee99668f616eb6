"""Matrix Market coordinate files: the entry (i, j) says that user i follows user j."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.loaders.graphs.choices import Choices
from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.file import File
from socvis_graph.loaders.tabular.cells import Cells, Layout, is_count
from socvis_graph.loaders.tabular.delimited.table import delimited_table
from socvis_graph.loaders.tabular.ids import as_text
from socvis_graph.support.errors import InputError
from socvis_graph.support.threads import each


def read(file: File, choices: Choices) -> Edges:
    """Read a square matrix, with or without its banner. Users are the numbers from 1 to its size."""
    table = delimited_table(file, None, lambda _: False)
    banners = [text.lower() for _, text in table.comments if re.match(r"(?i)%+\s*MatrixMarket", text)]
    banner = banners[0].split() if banners else []
    line, sizes = table.head[0]
    where = table.where(line)
    if "array" in banner:
        raise InputError(f"{where}: the matrix is dense; save it in coordinate form")
    if len(sizes) != 3 or not all(map(is_count, sizes)):
        raise InputError(f"{where}: expected rows, columns and entries; for an edge list give --graph-format csv")
    users, columns, entries = map(int, sizes)
    if users != columns:
        raise InputError(
            f"{where}: the matrix is {users:,} × {columns:,}, so its rows and columns are not the same "
            "users; for an edge list give --graph-format csv"
        )
    limits.check_declared_users(users, entries, where)
    width = max(2, len(table.head[1].cells)) if len(table.head) > 1 else 2
    cells = table.read(Layout([0, 1], 2, width, after=line))
    if len(cells) != entries:
        advice = "; is the file cut short?" if len(cells) < entries else ""
        raise InputError(f"{where}: declares {entries:,} entries, but {len(cells):,} follow{advice}")
    follower, followed = each(lambda column: _positions(cells, column, users), (0, 1))
    mutual = bool({"symmetric", "skew-symmetric", "hermitian"} & set(banner))
    ids = pa.array(np.arange(1, users + 1)).cast(pa.large_string())
    return Edges(ids, follower, followed, mutual, {"format": "mtx"})


def _positions(cells: Cells, column: int, users: int) -> NDArray[np.int32]:
    positions, row = np.empty(len(cells), np.int32), 0
    for chunk in cells.columns[column]:
        if not pa.types.is_integer(chunk.type):
            texts = pc.utf8_trim_whitespace(as_text(chunk))
            chunk = pc.if_else(pc.match_substring_regex(texts, r"^\d{1,18}$"), texts, "0").cast(pa.int64())
        numbers = chunk.to_numpy()
        if (wrong := (numbers < 1) | (numbers > users)).any():
            raise InputError(f"{cells.where(row + int(wrong.argmax()))}: not an index from 1 to {users:,}")
        positions[row : row + len(numbers)] = numbers - 1
        row += len(numbers)
    cells.columns[column] = []
    return positions
