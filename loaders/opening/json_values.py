"""Parsing JSON and JSON Lines within the limits on size and nesting."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.file import File
from socvis_graph.loaders.opening.text import block_lines, blocks, utf8_chunks
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import shown

Text = TypeVar("Text", bytes, bytearray)

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_NOTE_MARKS = (b"#", b"//", b"```")
_NOTE = re.compile(rb"(?m)^[ \t]*(%b)[^\r\n]*" % b"|".join(_NOTE_MARKS))
_SPACES = re.compile(r"\s*")


class _RepeatedKeyError(Exception):
    """An object has one key twice, and a plain parser would drop the first value."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _RepeatedKeyError(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return found


# Whole numbers stay text, as ids are, however long they may be.
_DECODER = json.JSONDecoder(parse_int=str, object_pairs_hook=_object)


def is_json_lines(file: File) -> bool:
    """Whether a whole value stands on the first line, and more follows it."""
    start = _without_notes(next(utf8_chunks(file), b"")).lstrip()
    first_two = re.match(rb"([^\r\n]*+)\s++[\[{]", start)
    if not first_two:
        return False
    depths = _depths(first_two[1])
    return len(depths) > 0 and depths[-1] == 0


def json_lines(file: File) -> Iterator[tuple[int, Any]]:
    """Each line's number and value."""
    for block in blocks(file):
        for line, text in block_lines(block._replace(data=_without_notes(block.data))):
            if text.count("[") + text.count("{") > limits.NESTING:
                _check_nesting(f"{file.name}, line {line}", text.encode())
            for value in _values(file.name, text, line):
                yield line, value


def json_document(file: File) -> Any:
    """The file's value. Several in a row, as jq prints them, make a list."""
    data = bytearray()
    for chunk in utf8_chunks(file):
        data += chunk
        if len(data) > limits.JSON_BYTES:
            raise InputError(
                f"{file.name} is larger than the limit of {limits.JSON_BYTES >> 20} MiB for one JSON document; "
                "save it as JSON Lines, CSV or Parquet"
            )
    bare = _without_notes(data)
    del data
    _check_nesting(file.name, bare)
    values = _values(file.name, bare.decode().rstrip("\x1a"), 1)
    return values[0] if len(values) == 1 else values


def _without_notes(data: Text) -> Text | bytes:
    """Blank the lines of comment, and Markdown's fences. No line of JSON starts so, since no string spans lines."""
    if not any(mark in data for mark in _NOTE_MARKS):  # the pattern alone costs a quarter of the parsing
        return data
    return _NOTE.sub(b"", data)


def _values(name: str, text: str, first_line: int) -> list[Any]:
    values = []
    end = 0
    try:
        while (start := _SPACES.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = _DECODER.raw_decode(text, start)
            values.append(value)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        reason = error.msg.removesuffix(" at").removesuffix(" starting").lower()
        advice = "; is the file cut short?" if cut else ""
        raise InputError(f"{name}, line {first_line + error.lineno - 1}: broken JSON ({reason}){advice}") from None
    except _RepeatedKeyError as error:
        line = first_line + text.count("\n", 0, start)
        raise InputError(f"{name}, from line {line}: an object has the key {shown(error.args[0])} twice") from None
    return values


def _check_nesting(where: str, data: bytes | bytearray) -> None:
    """Check before parsing, since the parser recurses."""
    if _depths(data).max(initial=0) > limits.NESTING:
        raise InputError(f"{where}: values are nested deeper than the limit of {limits.NESTING}")


def _depths(data: bytes | bytearray) -> np.ndarray:
    """The depth after each bracket that is not in a string."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int32)
