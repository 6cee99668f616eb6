"""Reading valuations, and checking them whole."""

from __future__ import annotations

import logging
import os
import re
import unicodedata
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.loaders.graphs.nodes import node_id
from socvis_graph.loaders.markets.valuation_layout import Fields, role_of, valuation_layout
from socvis_graph.loaders.opening.files import opened
from socvis_graph.loaders.opening.messages import VALUATION_FLAGS
from socvis_graph.loaders.tabular.cells import Cells, Table
from socvis_graph.loaders.tabular.formats import TABLE_FORMATS, file_format, open_table, refuse_options
from socvis_graph.loaders.tabular.frames import frame_table, is_instance
from socvis_graph.loaders.tabular.ids import as_text, check_readable, clean_ids, id_chunks, tidy
from socvis_graph.model.tables import Valuations
from socvis_graph.support.arrays import Floats
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted, shown

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

ValuationSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | nx.Graph | Valuations"

log = logging.getLogger(__name__)

_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s*(%?)", re.ASCII)
_NODE_ATTRIBUTES = ("role", "valuation", "requester_valuation", "supplier_valuation", "uncertainty")


def read_valuations(
    source: ValuationSource,
    *,
    user_column: str | int | None = None,
    role_column: str | int | None = None,
    valuation_column: str | int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Valuations:
    """Read valuations from a path, "-" for standard input, a DataFrame or a networkx graph's node attributes.

    The columns are `user`, `role`, `valuation` and, if wanted, `uncertainty`. Raises `InputError`, with the
    file and line, for a valuation outside [0, 1], an unknown role, or a user with two roles or valuations.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"user": [7, "sam"], "role": ["Requester", "supplier"]})
    >>> read_valuations(frame.assign(valuation=[0.9, "10%"])).values.tolist()
    [0.9, 0.1]
    """
    columns = {"user": user_column, "role": role_column, "valuation": valuation_column}
    fields = Fields({field: column for field, column in columns.items() if column is not None})
    given: Any = source
    if isinstance(source, Valuations):
        return source
    if is_instance(source, "networkx", "Graph") or is_instance(source, "pandas", "DataFrame"):
        refuse_options("valuations in memory", delimiter=delimiter, encoding=encoding, sheet=sheet)
        table = frame_table(given) if is_instance(source, "pandas", "DataFrame") else _node_table(given, fields)
        return _table_valuations(table, fields)[0]
    with opened(source, VALUATION_FLAGS, encoding, sheet) as file:
        if (format := file_format(file)) not in TABLE_FORMATS:
            raise InputError(f"{file.name} is a graph; valuations come as CSV, Parquet or xlsx")
        valuations, summary = _table_valuations(open_table(file, format, delimiter, sheet, fields.is_header), fields)
        if not len(valuations.users):
            raise InputError(f"{file.name} has no valuations")
    log.info("Read %s: %s", valuations.source, summary)
    return valuations


def _node_table(graph: nx.Graph, fields: Fields) -> Table:
    import pandas as pd

    keys = list(dict.fromkeys([*_NODE_ATTRIBUTES, *map(str, fields.given.values())]))
    nodes = {node: data for node, data in graph.nodes(data=True) if any(key in data for key in keys)}
    if not nodes:
        raise InputError("no node of the networkx graph has a role and a valuation among its attributes")
    columns = {key: [data.get(key) for data in nodes.values()] for key in keys}
    columns = {key: values for key, values in columns.items() if any(value is not None for value in values)}
    frame = pd.DataFrame({"user": list(map(node_id, nodes)), **columns}, dtype=object)
    return frame_table(frame, "the networkx graph's valued nodes")


def _table_valuations(table: Table, fields: Fields) -> tuple[Valuations, str]:
    layout, used = valuation_layout(table, fields)
    cells = table.read(layout)
    names = {field: layout.names[k] if layout.names else "" for field, k in zip(used, layout.columns, strict=True)}
    users = clean_ids(_texts(id_chunks(cells, 0)), cells, lambda mask: (int(mask.argmax()),) * 2)
    unnamed = pc.equal(users, "").to_numpy(zero_copy_only=False)

    def numbers(field: str) -> Floats:
        if field not in used:
            return np.full(len(cells), np.nan)
        return _numbers(cells, used.index(field), field.split("_")[-1], percent="%" in names[field])

    if "role" in used:
        is_requester, has_role = _roles(cells, used.index("role"))
        values = numbers("valuation")
        kept = has_role | ~unnamed | ~np.isnan(values)
    else:
        asks, offers = numbers("requester_valuation"), numbers("supplier_valuation")
        is_requester, values = ~np.isnan(asks), np.fmax(asks, offers)
        kept = has_role = ~np.isnan(values)
        if (both := is_requester & ~np.isnan(offers)).any():
            row = int(both.argmax())
            raise InputError(f"{cells.where(row)}: {shown(users[row].as_py())} is both requester and supplier")
    for field, blank in {"user": unnamed, "role": ~has_role, "valuation": np.isnan(values)}.items():
        if (blank & kept).any():
            raise InputError(f"{cells.where(int((blank & kept).argmax()))}: the {field} is blank")
    lines = np.concatenate([np.empty(0, np.int64), *(np.asarray(lines, np.int64) for lines in cells.lines)])
    read = Valuations(
        users, is_requester, values, numbers("uncertainty"), source=cells.name, lines=lines, unit=cells.unit
    )
    valuations = _without_repeats(_rows(read, kept))
    requesters, repeats = int(valuations.is_requester.sum()), int(kept.sum()) - len(valuations.users)
    columns = [
        shown(names[field]) if names[field] else str(k + 1) for field, k in zip(used, layout.columns, strict=True)
    ]
    return valuations, (
        f"{counted(requesters, 'requester')} and {counted(len(valuations.users) - requesters, 'supplier')} "
        f"(columns {', '.join(columns)}). Dropped {counted(repeats, 'repeat')}."
    )


def _texts(chunks: list[pa.Array]) -> pa.LargeStringArray:
    texts = [as_text(chunk).cast(pa.large_string()) for chunk in chunks]
    return pa.concat_arrays([pa.array([], pa.large_string()), *texts])


def _roles(cells: Cells, column: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which rows are requesters, and which have a role at all."""
    encoded = tidy(_texts(cells.columns[column])).dictionary_encode()
    codes, words = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    for code, word in enumerate(words):
        if word and role_of(word) is None:
            where = cells.where(int((codes == code).argmax()))
            check_readable(word, where, cells)
            raise InputError(f"{where}: the role {shown(word)} is neither requester nor supplier")
    return np.array(list(map(role_of, words)), bool)[codes], np.array([word != "" for word in words], bool)[codes]


def _numbers(cells: Cells, column: int, noun: str, percent: bool) -> Floats:
    """A column of numbers in [0, 1], NaN where blank. They pass through text, so a float32 0.15 is 0.15."""
    texts = _texts(cells.columns[column])

    def parse(row: int, text: str) -> float:
        bare = unicodedata.normalize("NFKC", text[:400]).strip()
        if not bare or (noun == "uncertainty" and bare.lower() in ("na", "nan")):
            return np.nan
        if not (number := _NUMBER.fullmatch(bare)):
            check_readable(text, cells.where(row), cells)
            raise InputError(f"{cells.where(row)}: the {noun} {shown(text)} is not a number")
        digits = number[1].replace(",", ".")
        return float(Decimal(digits).scaleb(-2)) if number[2] or percent else float(digits)

    try:
        values = None if percent else texts.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        values = None
    if values is None or np.isnan(values).any():
        values = np.array([parse(row, text) for row, text in enumerate(texts.to_pylist())], np.float64)
    if (outside := (values < 0) | (values > 1)).any():
        row = int(outside.argmax())
        advice = "; a percentage needs its % sign" if 1 < values[row] <= 100 and values[row] % 1 == 0 else ""
        more = f", as are {outside.sum() - 1:,} more" if outside.sum() > 1 else ""
        text = texts[row].as_py().strip()[:40]
        raise InputError(f"{cells.where(row)}: the {noun} {text} is outside [0, 1]{more}{advice}")
    return values + 0.0  # turns -0.0 into 0.0


def _rows(valuations: Valuations, kept: NDArray[np.bool_]) -> Valuations:
    v = valuations
    lines = None if v.lines is None else v.lines[kept]
    users = v.users.filter(pa.array(kept, pa.bool_()))
    return Valuations(
        users, v.is_requester[kept], v.values[kept], v.uncertainty[kept], source=v.source, lines=lines, unit=v.unit
    )


def _without_repeats(valuations: Valuations) -> Valuations:
    """Drop rows that repeat an earlier one, and refuse those that contradict it."""
    codes = valuations.users.dictionary_encode().indices.to_numpy()
    first = np.unique(codes, return_index=True)[1][codes]
    for reason, column in {
        "is both requester and supplier": valuations.is_requester,
        "has two different valuations": valuations.values,
        "has two different uncertainties": np.nan_to_num(valuations.uncertainty, nan=-1),
    }.items():
        if (differs := column != column[first]).any():
            row = int(differs.argmax())
            raise InputError(
                f"{valuations.source}, {valuations.place(row)}: {shown(valuations.users[row].as_py())} "
                f"{reason}; see also {valuations.place(int(first[row]))}"
            )
    return _rows(valuations, first == np.arange(len(first)))


def valuations_frame(valuations: Valuations) -> pd.DataFrame:
    """The valuations as a DataFrame that `read_valuations` reads back."""
    import pandas as pd

    roles = np.where(valuations.is_requester, "requester", "supplier")
    frame = pd.DataFrame({"user": valuations.users.to_pandas(), "role": roles, "valuation": valuations.values})
    if not np.isnan(valuations.uncertainty).all():
        frame["uncertainty"] = valuations.uncertainty
    return frame
