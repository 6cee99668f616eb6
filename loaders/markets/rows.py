"""The cells of a table of valuations or answers, by field, and the fields that both kinds have."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.loaders.markets.layout import Fields, Kind, find_columns, role_of
from socvis_graph.loaders.markets.notation import MISSING
from socvis_graph.loaders.tabular.cells import SPOILED, Cells, Table
from socvis_graph.loaders.tabular.ids import as_text, check_readable, clean_ids, id_chunks, tidy
from socvis_graph.model.money import currency_code
from socvis_graph.support.arrow import text_array, to_numpy
from socvis_graph.support.errors import InputError, UsageError
from socvis_graph.support.text import shown

log = logging.getLogger(__name__)

# A cell that is neither text nor a number is useless as an id, but it can be an answer or a date.
_TYPED_CELL = f"^{SPOILED}'(.*)' is a (?:bool_?|date|datetime|Timestamp|datetime64), .*"
_SAMPLE = 2000


@dataclass
class Field:
    """One column as its texts, in the order in which they first stand. One that recurs is mostly read once."""

    kind: Kind
    name: str
    heading: str
    """The column's name in the table, or blank."""
    place: int
    texts: pa.LargeStringArray
    codes: NDArray[np.int32]
    """Each row's place in `texts`."""
    cells: Cells
    typed: bool
    """The source stored numbers, so a point is a decimal point."""
    mixed: bool
    """The source may have stored some of the cells as numbers, as a workbook does."""

    @property
    def title(self) -> str:
        """The column as a message names it."""
        return shown(self.heading) if self.heading else str(self.place + 1)

    def is_number(self, text: str) -> bool:
        """Whether a cell was stored as a number. One that is printed has no separator and no last zero."""
        return self.typed or (self.mixed and bool(re.fullmatch(r"\d+\.\d*[1-9]", text)))

    def where(self, code: int) -> str:
        """The file, line and column where a text first stands."""
        return f"{self.cells.where(int((self.codes == code).argmax()))}, column {self.title}"

    def error(self, code: int, problem: str) -> InputError:
        """The error for a text, such as "'x' is not a number"."""
        row = self.cells.where(int((self.codes == code).argmax()))
        check_readable(self.texts[code].as_py(), self.where(code), self.cells)
        noun = "date" if self.name == "at" else self.name.removeprefix("requester_").removeprefix("supplier_")
        column = "" if self.heading == noun else f"in column {self.title}, "
        return InputError(f"{row}: {column}the {noun} {problem}")

    def meanings(
        self, meaning_of: Callable[[str], bool | None], problem: str
    ) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For a column of two kinds of words: which rows hold the first kind, and which hold any."""
        words = self.texts.to_pylist()
        filled = np.array([word != "" and word.casefold() not in MISSING for word in words], np.bool_)
        meanings = [meaning_of(word) for word in words]
        for code, word in enumerate(words):
            if filled[code] and meanings[code] is None:
                raise self.error(code, f"{shown(word)} {problem}")
        return np.array(meanings, np.bool_)[self.codes], filled[self.codes]


@dataclass
class Rows:
    """A table's users, and its other columns by the field that they hold."""

    cells: Cells
    users: pa.LargeStringArray
    fields: dict[str, Field]
    titles: list[str]
    """The columns that were read, as a message names them."""
    unused: list[str]
    is_file: bool

    @classmethod
    def of(cls, table: Table, expected: Fields, *, is_file: bool) -> "Rows":
        """Find a table's columns and read them."""
        layout, used, unused = find_columns(table, expected)
        cells = table.read(layout)
        headings = [layout.names[place] if layout.names else "" for place in layout.columns]
        fields = {}
        for column, name in enumerate(used[1:], 1):
            chunks = cells.columns[column]
            texts, codes = _distinct(_texts([_readable(chunk) for chunk in chunks]))
            fields[name] = Field(
                kind=expected.kind,
                name=name,
                heading=headings[column],
                place=layout.columns[column],
                texts=tidy(texts),
                codes=codes,
                cells=cells,
                typed=all(map(_holds_numbers, chunks)),
                mixed=table.reading.get("format") in ("xlsx", "json"),
            )
        users = clean_ids(_texts(id_chunks(cells, 0)), cells, lambda mask: (int(mask.argmax()),) * 2)
        user_title = shown(headings[0]) if headings[0] else str(layout.columns[0] + 1)
        titles = [user_title, *(field.title for field in fields.values())]
        return cls(cells, users, fields, titles, unused, is_file)

    def origin(self, kept: NDArray[np.intp]) -> dict[str, Any]:
        """Where these rows stood, as keywords of `MarketRows`."""
        cells = self.cells
        lines = np.concatenate([np.empty(0, np.int64), *(np.asarray(chunk, np.int64) for chunk in cells.lines)])
        origin = {"source": cells.name, "lines": lines[kept], "unit": cells.unit}
        if cells.parts:
            names = np.array([part.removeprefix(cells.name).lstrip("/") for part in cells.parts], object)
            origin["parts"] = np.repeat(names, list(map(len, cells.lines)))[kept]
        return origin

    @property
    def has_user(self) -> NDArray[np.bool_]:
        """Which rows name a user."""
        return to_numpy(pc.binary_length(self.users)) > 0

    def roles(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which rows are requesters, and which have a role at all."""
        return self.fields["role"].meanings(role_of, "is neither requester nor supplier")

    def currency(self, asked: str | None) -> str | None:
        """The currency that was asked for, or else that of the table's own `currency` column. They must agree."""
        field = self.fields.get("currency")
        if field is None:
            return asked
        currency = asked
        for code, text in enumerate(field.texts.to_pylist()):
            try:
                stated = currency_code(None if not text or text.casefold() in MISSING else text)
            except UsageError:
                raise field.error(code, f"{shown(text)} is no ISO 4217 code such as USD") from None
            if stated and currency and stated != currency:
                raise field.error(code, f"{stated} is not {currency}, and socvis never converts")
            currency = currency or stated
        return currency

    def refuse(self, wrong: NDArray[np.bool_], problem: str) -> None:
        """Raise an error for the first of the wrong rows, if there is one."""
        if wrong.any():
            raise InputError(f"{self.cells.where(int(wrong.argmax()))}: {problem}")

    def name_unused_columns(self) -> None:
        """Warn of the columns that were not read: one may be a misspelt term."""
        if self.unused:
            noun = "column" if len(self.unused) == 1 else "columns"
            log.warning("%s: did not use the %s %s", self.cells.name, noun, ", ".join(self.unused))


def _distinct(texts: pa.LargeStringArray) -> tuple[pa.LargeStringArray, NDArray[np.int32]]:
    """A column's texts without repeats, and each row's place among them. Where hardly any repeat, all are kept."""
    if len(texts[:_SAMPLE].unique()) > 0.99 * _SAMPLE:
        return texts, np.arange(len(texts), dtype=np.int32)
    encoded = texts.dictionary_encode()
    return encoded.dictionary, to_numpy(encoded.indices)


def _holds_numbers(chunk: pa.Array) -> bool:
    kind = chunk.type.value_type if pa.types.is_dictionary(chunk.type) else chunk.type
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind))


def _readable(chunk: pa.Array) -> pa.Array:
    """A chunk as text, with truth values and dates spelt out."""
    if pa.types.is_timestamp(chunk.type):
        chunk = chunk.cast(pa.timestamp(chunk.type.unit))  # the stored numbers are in UTC
    if pa.types.is_boolean(chunk.type) or pa.types.is_timestamp(chunk.type) or pa.types.is_date(chunk.type):
        chunk = chunk.cast(pa.large_string())
    texts = as_text(chunk)
    if pc.starts_with(texts, SPOILED).true_count:
        return pc.replace_substring_regex(texts, _TYPED_CELL, r"\1")
    return texts


def _texts(chunks: list[pa.Array]) -> pa.LargeStringArray:
    texts = [as_text(chunk).cast(pa.large_string()) for chunk in chunks]
    return pa.concat_arrays([text_array([]), *texts])
