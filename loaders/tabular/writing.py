"""Writing tables as CSV, Parquet or xlsx: whole or not at all, and with text kept as text."""

from __future__ import annotations

import math
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import date
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.tabular.escaping import csv_lines
from socvis_graph.loaders.tabular.workbooks import require_openpyxl
from socvis_graph.support.errors import InputError, UsageError
from socvis_graph.support.text import shown

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = ("csv", "parquet", "xlsx")
# XML cannot hold these characters, and a spreadsheet reads `_x0041_` as the letter A.
_NOT_FOR_XLSX = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_CELL_LENGTH = 32_767


def table_format(path: str | os.PathLike[str]) -> str:
    """The format that a table's name asks for. Call it before long work, to refuse what could not be written."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in _FORMATS:
        raise UsageError(f"cannot write {path}: the name must end in .csv, .parquet or .xlsx")
    if format == "xlsx":
        require_openpyxl(os.fspath(path))
    return format


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one table, without its index, in the format that the suffix names: .csv, .parquet or .xlsx."""
    path, format = Path(path).expanduser(), table_format(path)
    with replacing(path) as draft:
        _write({"Sheet1": frame}, format, draft, path)


def write_tables(
    frames: Mapping[str, pd.DataFrame], path: str | os.PathLike[str], *, format: str = "csv"
) -> list[Path]:
    """Write a workbook of sheets if `path` ends in .xlsx, or else a folder with a `format` file for each.

    No file is replaced until all are written. Returns the files.
    """
    path = Path(path).expanduser()
    if format not in _FORMATS:
        raise UsageError(f"the format must be one of {', '.join(_FORMATS)}, not {format!r}")
    for name in frames:
        if not re.fullmatch(r"\w[\w -]{0,30}", name):
            raise UsageError(f"{shown(name)} cannot name a sheet or a file; use up to 31 letters and digits")
    if path.suffix.lower() == ".xlsx":
        with replacing(path) as draft:
            _write(frames, "xlsx", draft, path)
        return [path]
    if path.suffix.lower() in (".csv", ".parquet") and not path.is_dir():
        raise UsageError(f"{path} could hold only one table; give a folder, or a name that ends in .xlsx")
    files = {name: path / f"{name}.{format}" for name in frames}
    with ExitStack() as stack:
        for name, file in files.items():
            _write({name: frames[name]}, format, stack.enter_context(replacing(file)), file)
    return list(files.values())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside `path`, which takes its place if the block succeeds."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".socvis-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        try:
            if target.exists():
                shutil.copymode(target, draft)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _write(frames: Mapping[str, pd.DataFrame], format: str, draft: Path, path: Path) -> None:
    if format == "xlsx":
        _write_workbook(frames, draft, path)
        return
    (frame,) = frames.values()
    try:
        if format == "parquet":
            frame.to_parquet(draft, index=False)
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                file.writelines(csv_lines(list(map(str, frame.columns)), _columns(frame)))
    except (pa.ArrowInvalid, pa.ArrowTypeError, UnicodeError) as error:
        raise InputError(f"cannot write {path}: {error}") from None


def _columns(frame: pd.DataFrame) -> list[list[object]]:
    """Each column as plain Python values, with None for the missing."""
    return [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]


def _write_workbook(frames: Mapping[str, pd.DataFrame], draft: Path, path: Path) -> None:
    openpyxl = require_openpyxl(path)
    tables = {}
    for name, frame in frames.items():
        if len(frame) >= limits.SHEET_ROWS or frame.shape[1] > limits.COLUMNS:
            raise InputError(
                f"cannot write {path}: {len(frame):,} rows of {frame.shape[1]:,} columns "
                "do not fit on a sheet; write CSV or Parquet"
            )
        columns = zip(frame.columns, _columns(frame), strict=True)
        tables[name] = [[_sheet_value(value, path) for value in (str(label), *values)] for label, values in columns]
    book = openpyxl.Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(table, 1):
            width = max(len(value) if isinstance(value, str) else 10 for value in column[:200])
            sheet.column_dimensions[openpyxl.utils.get_column_letter(place)].width = min(60, width + 3)
        for row in zip(*table, strict=True):
            sheet.append([_typed(openpyxl.cell.WriteOnlyCell(sheet), value) for value in row])
    book.save(draft)


def _sheet_value(value: object, path: Path) -> object:
    """A value as one that a sheet holds exactly."""
    if value is None or isinstance(value, bool) or (isinstance(value, date) and not getattr(value, "tzinfo", None)):
        return value
    if isinstance(value, Real) and math.isfinite(value) and (isinstance(value, float) or abs(int(float(value))) < 1e15):
        return value
    text = str(value)
    if len(text) > _CELL_LENGTH or _NOT_FOR_XLSX.search(text):
        raise InputError(f"cannot write {path}: a sheet cannot hold the text {shown(text)}; write CSV or Parquet")
    return text


def _typed(cell: Any, value: object) -> Any:
    """Left to itself, openpyxl makes a formula of `=1+1` and keeps only 16 digits of a float."""
    if isinstance(value, str):
        cell.value, cell.data_type, cell.number_format = value, "s", "@"
    elif isinstance(value, float):
        cell.value, cell.data_type = repr(float(value)), "n"
    else:
        cell.value = value
    return cell
