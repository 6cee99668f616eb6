"""Delimited text as a table. Regular blocks go through pyarrow, and any other block line by line."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from socvis_graph.loaders.opening.files import File
from socvis_graph.loaders.opening.text import Block, block_lines, blocks, lines
from socvis_graph.loaders.tabular import escaping
from socvis_graph.loaders.tabular.cells import HEAD_ROWS, Cells, IsHeader, Layout, Row, Table, is_count
from socvis_graph.loaders.tabular.ids import as_integers
from socvis_graph.loaders.tabular.splitting import (
    COMMENT_MARKS,
    DELIMITER_NAMES,
    SPACE,
    find_delimiter,
    head_rows,
    named_delimiter,
    split,
    unclosed_quote,
)
from socvis_graph.support.arrow import text_array
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted, shown
from socvis_graph.support.threads import ahead

_SURE_COMMENT = re.compile(r"[#%]([\s#%]|$)|// |```")
_REMARK = re.compile(r"[ \t]#(?:[ \t]|$)")
_HEAD_CHARACTERS = 2 << 20


def delimited_table(file: File, delimiter: str | None, is_header: IsHeader) -> Table:
    """Look at the first lines of a text file."""
    plain, marked = _first_lines(file)
    if plain and (told := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', plain[0][1])):
        delimiter, hint = delimiter or told[1], plain.pop(0)[0]
    else:
        hint = 0
    plain = plain or [(line, text) for line, text in marked if not _SURE_COMMENT.match(text)]
    comments = [(line, text) for line, text in marked if not plain or line < plain[0][0]]
    delimiter = named_delimiter(delimiter, file.flags.delimiter) if delimiter else find_delimiter(plain, is_header)
    head = head_rows(file.name, plain, delimiter)
    if not head:
        raise InputError(f"{file.name} has no rows")
    reading: dict[str, object] = {"format": "csv", "delimiter": DELIMITER_NAMES.get(delimiter, delimiter)}

    def read(layout: Layout) -> Cells:
        layout = replace(layout, after=max(layout.after, hint))
        ids = [cell for row in head if row.line > layout.after for cell in row.cells[layout.columns[0] :][:1]]
        cells = _Reader(file, delimiter, layout, numbered=bool(ids) and all(map(is_count, ids))).read()
        cells.csv = "escaped" if escaping.is_marked(plain[0][1]) else "plain"
        return cells

    header = _commented_header(comments, delimiter, len(head[0].cells), is_header)
    return Table(file.name, head, read, reading, comments=comments, commented_header=header)


def _first_lines(file: File) -> tuple[list[tuple[int, str]], list[tuple[int, str]]]:
    """The first lines that are not empty: those without a comment mark, and those with one."""
    plain: list[tuple[int, str]] = []
    marked: list[tuple[int, str]] = []
    size = 0
    for line, text in lines(file):
        if (bare := text.lstrip()).startswith(COMMENT_MARKS):
            if len(marked) < 5 * HEAD_ROWS:
                marked.append((line, bare[:10_000]))
        elif bare:
            plain.append((line, text))
            size += len(text)
            if len(plain) == HEAD_ROWS or size > _HEAD_CHARACTERS:
                break
    return plain, marked


def _commented_header(comments: list[tuple[int, str]], delimiter: str, width: int, is_header: IsHeader) -> Row | None:
    """A header that is written as a comment, like SNAP's `# FromNodeId ToNodeId`."""
    for line, text in reversed(comments[-5:]):
        for mark in (delimiter, SPACE, ","):
            cells = [cell.strip() for cell in split(text.lstrip("#% "), mark) or ()]
            if len(cells) == width and is_header(cells):
                return Row(line, cells)
    return None


@dataclass
class _Reader:
    file: File
    delimiter: str
    layout: Layout
    numbered: bool
    """The first rows' ids are all numbers, so that `#7` is a row put aside rather than a user."""
    short_rows: bool = False

    def read(self) -> Cells:
        cells = Cells(self.file.name, [[] for _ in self.layout.columns], [], flags=self.file.flags)
        with closing(ahead(lambda block: (block, self._at_once(block)), self._body())) as parsed:
            for block, columns in parsed:
                numbers: range | np.ndarray = range(block.line, block.line + block.length)
                if columns is None:
                    columns, numbers = self._line_by_line(block, (block for block, _ in parsed))
                cells.lines.append(numbers)
                for chunks, column in zip(cells.columns, columns, strict=True):
                    chunks.append(column)
        return cells

    def _body(self) -> Iterator[Block]:
        for block in blocks(self.file):
            above = max(0, self.layout.after + 1 - block.line)
            if above == 0:
                yield block
            elif above < block.length:
                yield Block(block.line + above, block.data.split(b"\n", above)[-1], block.length - above)

    def _at_once(self, block: Block) -> list[pa.Array] | None:
        """The block's columns by pyarrow, or None unless that is sure to agree with `_line_by_line`."""
        data, delimiter = block.data, self.delimiter
        if block.unended or self._has_comments(data) or self._repeats_header(data):
            return None
        if delimiter != SPACE:
            return self._by_pyarrow(data, delimiter, block.length)
        if (b" " in data) != (b"\t" in data):
            columns = self._by_pyarrow(data, " " if b" " in data else "\t", block.length)
            if columns:
                return columns
        if b'"' in data:
            return None
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        return self._by_pyarrow(data.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" "), " ", block.length)

    def _has_comments(self, data: bytes) -> bool:
        if not any(mark in data for mark in (b"#", b"%", b"/", b"`")):
            return False
        return _matches(data, r"(^|\n)[^!-~\n]*([#%`]|// )|[ \t]#\s")

    def _repeats_header(self, data: bytes) -> bool:
        names = [name.encode() for name in self.layout.names or () if name and '"' not in name]
        return bool(self.layout.names) and all(name[:1] in data and name in data for name in names)

    def _by_pyarrow(self, data: bytes, delimiter: str, count: int) -> list[pa.Array] | None:
        mark = f"\\x{ord(delimiter):02x}"
        if b'"' in data and not _matches(data, rf'^(("([^"\n]|"")*"|[^"\n{mark}]*)[\n{mark}])*$'):
            return None
        names = [str(place) for place in range(self.layout.width)]
        # Between spaces an empty cell is no cell, so there every column has to be looked at.
        wanted = names if self.delimiter == SPACE else [str(place) for place in set(self.layout.columns)]
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted, check_utf8=False
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        required = {str(place) for place in self.layout.columns[: self.layout.required]}
        filled = wanted if self.delimiter == SPACE else required
        if len(table) != count or any(not pc.min(pc.binary_length(table[name])).as_py() for name in filled):
            return None
        return [as_integers(table[str(place)].chunk(0)) for place in self.layout.columns]

    def _line_by_line(self, block: Block, later: Iterator[Block]) -> tuple[list[pa.Array], np.ndarray]:
        """The rows of `block`, and of as many `later` blocks as a quoted cell runs into."""
        rest = block_lines(block)

        def more() -> str | None:
            nonlocal block, rest
            while not (following := next(rest, None)):
                if not (later_block := next(later, None)):
                    return None
                block, rest = later_block, block_lines(later_block)
            return following[1]

        layout, numbers, rows = self.layout, [], []
        while following := next(rest, None):
            line, text = following
            if not (bare := text.strip()) or (bare.startswith(COMMENT_MARKS) and self._is_comment(line, bare)):
                continue
            cells = split(self._without_remark(text) if "#" in text else text, self.delimiter, more)
            if cells is None:
                raise unclosed_quote(self.file.name, line)
            if not "".join(cells).strip() or self._is_header(line, cells):
                continue
            if len(cells) != layout.width or block.unended:
                cells = self._fitted(Row(line, cells), block.unended)
            numbers.append(line)
            rows.append(cells)
        columns = [text_array([row[place] for row in rows]) for place in layout.columns]
        return list(map(as_integers, columns)), np.array(numbers, np.int64)

    def _is_header(self, line: int, cells: list[str]) -> bool:
        """Files that were joined end to end repeat their header."""
        names = self.layout.names
        if not names or names[-1] not in cells[-1] or names != [cell.strip().lstrip("\ufeff") for cell in cells]:
            return False
        self.file.warnings.setdefault("header", f"{self.file.name}, line {line}: repeats the header, and was skipped")
        return True

    def _is_comment(self, line: int, text: str) -> bool:
        """Whether a line that starts with a comment mark is one, rather than a row with an id like `#tag`."""
        cells = split(text, self.delimiter) or []
        if _SURE_COMMENT.match(text) or len(cells) != self.layout.width:
            return True
        where = f"{self.file.name}, line {line}: {shown(text)}"
        # Among numbers, `#tag,7` is a row only below a header, where comments are rare.
        tagged = self.layout.names and self.delimiter != SPACE and not is_count(cells[0].strip(" #%"))
        if not self.numbered or self.layout.columns[0] > 0 or (tagged and is_count(cells[1].strip())):
            advice = f"{where} was read as a row; a comment needs a space after its {text[0]}"
            self.file.warnings.setdefault("marked row", advice)
            return False
        if any(is_count(cell.strip(" #%")) for cell in cells):
            advice = f"{where} was skipped as a comment; if it is a row, put its first cell in quotes"
            self.file.warnings.setdefault("skipped row", advice)
        return True

    def _without_remark(self, text: str) -> str:
        """Cut `# a remark` from the end of a row, where it cannot be part of an id."""
        remark = _REMARK.search(text)
        if remark and (self.numbered or self.delimiter == SPACE):
            cells = split(before := text[: remark.start()], self.delimiter) or []
            whole = len(cells) >= (self.layout.required if self.layout.ragged else self.layout.width)
            if whole and before.count('"') % 2 == 0:
                return before
        return text

    def _fitted(self, row: Row, unended: bool) -> list[str]:
        """The cells of a last, narrow or wide row, padded to the table's width, if the row can be trusted."""
        layout, cells, where = self.layout, row.cells, f"{self.file.name}, line {row.line}"
        found = f"{where}: has {counted(len(cells), 'cell')} where the table has {layout.width}"
        if len(cells) < layout.width:
            if unended and not self.short_rows:
                raise InputError(f"{found}, and no line end; is the file cut short?")
            optional = layout.ragged or (layout.names and self.delimiter != SPACE)
            if len(cells) <= max(layout.columns[: layout.required]) or not optional:
                raise InputError(f"{found}: {shown(self.delimiter.join(cells))}; {self._advice()}")
            self.short_rows = True
        elif "".join(cells[layout.width :]).strip() and not layout.ragged:
            raise InputError(f"{found}: {shown(self.delimiter.join(cells))}; {self._advice(wide=True)}")
        elif unended and row.line > 100 and layout.width - 1 in layout.columns:
            self.file.warnings["unended"] = f"{where}: has no line end; check that the file is not cut short"
        return cells + [""] * (max(layout.width, max(layout.columns) + 1) - len(cells))

    def _advice(self, wide: bool = False) -> str:
        name = DELIMITER_NAMES.get(self.delimiter, shown(self.delimiter))
        example = ", such as a number with a decimal comma" if self.delimiter == "," else ""
        advice = f"put quotes around a cell that holds a {name}{example}" if wide else "complete the row"
        return f"{advice}, or name the right delimiter with {self.file.flags.delimiter}"


def _matches(data: bytes, pattern: str) -> bool:
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    return bool(pc.match_substring_regex(whole, pattern).true_count)
