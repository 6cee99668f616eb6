"""Keeping text as text in a CSV file that a spreadsheet may open, reversibly.

A cell that a spreadsheet would run, round or reword gets an apostrophe in front. A file with such cells is
marked by quotes around its first column name and no other. Every CSV parser overlooks the mark, no usual
writer makes it, and only in a marked file does a reader take the apostrophes off.
"""

import re
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph.loaders.opening.patterns import lazy_pattern

_AT_RISK = lazy_pattern(
    r"""[-=+@'\#%\s＝＋－＠]                     # a formula, an error value, a comment or an apostrophe
      | (?!(0|[1-9]\d{0,14})\Z)                  # a short whole number survives as it is
        [$€£(]?[\d.,][-\d.,/:\ ]*(e[-+]?\d+|[%)])?\Z  # any other number, a date or a time
      | (true|false)\Z""",
    re.VERBOSE | re.IGNORECASE,
)
_NEEDS_QUOTES = lazy_pattern(r'[,;"\t\r\n#]')


def csv_lines(names: Sequence[str], columns: Sequence[Sequence[object]]) -> Iterator[str]:
    """The lines of a CSV file. None is an empty cell."""
    header = list(map(_cell, names))
    written = [list(map(_cell, column)) for column in columns]
    escaped = any(cell.startswith(("'", "\"'")) for column in written for cell in column)
    if escaped and not header[0].startswith('"'):
        header[0] = f'"{header[0]}"'
    yield ",".join(header) + "\n"
    for row in zip(*written, strict=True):
        yield ",".join(row) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = "'" + value if _AT_RISK.match(value) else value
    else:
        text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def is_marked(first_line: str) -> bool:
    """Whether a file's first line says that `csv_lines` escaped some of its cells."""
    return re.fullmatch(r'"\w+",[A-Za-z_][^"]*', first_line) is not None


def unescaped(texts: pa.Array) -> pa.Array:
    """The cells of a marked file as they were before."""
    return pc.if_else(pc.starts_with(texts, "'"), pc.utf8_slice_codeunits(texts, 1), texts)
