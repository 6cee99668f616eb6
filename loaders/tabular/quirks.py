"""Mending what spreadsheets and Neo4j Browser add to the cells of a table."""

import logging
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph.loaders.opening.patterns import lazy_pattern
from socvis_graph.loaders.tabular.cells import Cells, Layout
from socvis_graph.support.arrow import scalar
from socvis_graph.support.text import shown

log = logging.getLogger(__name__)

TOTAL = (
    r"(?i)^((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt(ergebnis|summe)?|total général"
    r"|итого|合計|合计|总计)( rows| \(\w+\))?:?$"
)
"""The label of a row of totals."""
_FIGURE = lazy_pattern(r"([A-Z]{3}|\W){0,4}\d[\d.,\s']{0,40}(\w+|\W){0,4}")


def drop_total(cells: Cells, layout: Layout) -> None:
    """Drop a last row that holds only a label such as "Total" and figures, and say so."""
    if len(cells) < 2:
        return
    last = [str(_last(chunks) or "").strip() for chunks in cells.columns]
    words = [place for place, text in enumerate(last) if text and not _FIGURE.fullmatch(text[:60])]
    if len(words) != 1 or not re.match(TOTAL, last[words[0]]):
        return
    texts = [chunk for chunk in cells.columns[words[0]] if _is_text(chunk)]
    if sum(pc.equal(chunk, scalar(last[words[0]])).true_count for chunk in texts) > 1:
        return  # a user of that name
    row = shown(" ".join(filter(None, last)))
    log.warning("%s: left out %s as a row of totals%s", cells.where(len(cells) - 1), row, layout.if_no_total)
    cells.keep(np.arange(len(cells)) < len(cells) - 1)


def unquote_values(cells: Cells) -> None:
    """Neo4j Browser and cypher-shell keep Cypher's quotes around every text, and write `null` for a missing value."""
    quoted = [place for place, chunks in enumerate(cells.columns) if _is_quoted(chunks)]
    if not quoted:
        return
    for place, chunks in enumerate(cells.columns):
        for number, chunk in enumerate(chunks):
            if _is_text(chunk):
                chunk = pc.replace_substring_regex(chunk, r"^\s*(null|NULL)\s*$", "")
                if place in quoted:
                    chunk = pc.replace_substring_regex(chunk, r'(?s)^\s*"(.*)"\s*$', r"\1")
                    chunk = pc.replace_substring_regex(chunk, r'\\(["\\])', r"\1")
                chunks[number] = chunk


def _is_quoted(chunks: list[pa.Array]) -> bool:
    """Whether some cells of a column are in quotes, and the others are missing or numbers."""
    texts = [chunk for chunk in chunks if _is_text(chunk) and len(chunk)]
    fitting = r'(?s)^\s*(".*"|null|NULL|-?[\d.]*)\s*$'
    # The first cell alone settles nearly every column.
    if not texts or any(pc.match_substring_regex(chunk, fitting).false_count for chunk in [texts[0][:1], *texts]):
        return False
    return any(pc.match_substring(chunk, '"').true_count for chunk in texts)


def _is_text(chunk: pa.Array) -> bool:
    return chunk.type in (pa.string(), pa.large_string())


def _last(chunks: list[pa.Array]) -> object:
    return next(chunk for chunk in reversed(chunks) if len(chunk))[-1].as_py()
