"""Telling a file's format, and opening the table formats."""

import re

from socvis_graph.loaders.opening.files import File, damaged
from socvis_graph.loaders.opening.messages import format_option, option
from socvis_graph.loaders.opening.text import utf8_chunks
from socvis_graph.loaders.tabular.cells import IsHeader, Table
from socvis_graph.loaders.tabular.delimited import delimited_table
from socvis_graph.loaders.tabular.frames import parquet_table
from socvis_graph.loaders.tabular.workbooks import workbook_table
from socvis_graph.support.errors import InputError, UsageError

TABLE_FORMATS = ("csv", "parquet", "xlsx")
FORMATS = (*TABLE_FORMATS, "mtx", "graphml", "gexf", "gml", "pajek")

_COMMENTS = rb"(?:\s++|[#%][^\r\n]*+)*+"
_OPENINGS = {
    "mtx": rb"\s*%+\s*MatrixMarket",
    "graphml": rb"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)",
    "pajek": _COMMENTS + rb"\*(vertices[ \t]+\d|network\s)",
    "gml": _COMMENTS + rb'(?:(?:Creator|Version|comment)\s+(?:"[^"]*"|\S+)\s+)*+graph\s*\[',
    "json": rb'\s*(\[\s*[\[{]|\{\s*")',
}


def file_format(file: File, given: str | None = None) -> str:
    """The format that is given, or that the contents show. The suffix decides only what they leave open."""
    if given is not None and given not in FORMATS:
        raise UsageError(f"the format must be one of {', '.join(FORMATS)}, not {given!r}")
    if file.binary_format:
        return file.binary_format
    if given in ("parquet", "xlsx"):
        raise damaged(file.name, f"it does not start as {given} does")
    if given:
        return given
    head = next(utf8_chunks(file), b"")
    found = next((name for name, opening in _OPENINGS.items() if re.match(opening, head, re.IGNORECASE)), None)
    if found == "json":
        raise InputError(f"{file.name} is JSON, which socvis does not read; save it as CSV")
    if not found and file.suffix in (".parquet", ".xlsx", ".gz", ".zip") and b"\n" not in head:
        raise damaged(file.name, "it does not start as its suffix says")
    by_suffix = {".mtx": "mtx", ".gml": "gml", ".graphml": "graphml", ".gexf": "gexf"}
    return found or by_suffix.get(file.suffix, "csv")


def open_table(file: File, format: str, delimiter: str | None, sheet: str | None, is_header: IsHeader) -> Table:
    """A file in one of `TABLE_FORMATS`."""
    if format == "parquet":
        return parquet_table(file)
    if format == "xlsx":
        return workbook_table(file, sheet, is_header)
    return delimited_table(file, delimiter, is_header)


def refuse_options(what: str, **options: object) -> None:
    """Refuse options that would have no effect, rather than let the user believe in one."""
    for name, value in options.items():
        if value is not None:
            given = format_option() if name == "format" else option(name)
            raise UsageError(f"{given} does not apply to {what}")
