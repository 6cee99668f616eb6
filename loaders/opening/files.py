"""Opening a file or standard input, unpacking it within the limits, and telling its format."""

import bz2
import gzip
import logging
import lzma
import os
import re
import sys
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.messages import Flags
from socvis_graph.support import progress
from socvis_graph.support.errors import InputError, UsageError
from socvis_graph.support.text import listed

log = logging.getLogger(__name__)

CHUNK = limits.LINE_BYTES
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_PACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP, _PARQUET = rb"PK(\x03\x04|\x05\x06)", rb"PAR1[\x00-\x1f]"
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\x00 ]": "an archive of a kind that socvis "
    "does not open; unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer, not the data; fetch that with `git lfs pull`",
    rb"(?i)\s*<(!doctype html|html[\s>])": "a web page, not the data; download the raw file",
    rb"%PDF-": "a PDF, not a table",
}
_NOT_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e|citation|meta)(\.[^/]*)?$|thumbs\.db)")


@dataclass
class File:
    """An open input, which can be read from its start any number of times."""

    name: str
    suffix: str
    stream: IO[bytes]
    disk: IO[bytes]
    """The bytes as they are stored: `stream` itself, unless that unpacks them."""
    flags: Flags
    encoding: str | None = None
    binary_format: str | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    """The first warning of each kind. They are logged once the file has been read without an error."""
    task: progress.Task = field(default_factory=progress.Task)
    _shown: int = 0

    def chunks(self, size: int = CHUNK) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        total = 0
        try:
            self.stream.seek(0)
            stretch, start = 0, self.disk.tell()
            while chunk := self.stream.read(size):
                total, stretch, place = total + len(chunk), stretch + len(chunk), self.disk.tell()
                check_size(self.name, total, total)
                if stretch > limits.PACKING_GRACE:  # judged alone, so that a plain start hides no bomb
                    check_size(self.name, stretch, stretch if self.stream is self.disk else place - start)
                    stretch, start = 0, place
                self.task.advance(max(0, place - self._shown))
                self._shown = max(place, self._shown)
                yield chunk
        except DAMAGE as error:
            raise damaged(self.name, error) from None


def damaged(name: str, error: object) -> InputError:
    """The error for a file that its own format's checks reject."""
    reason = " ".join(str(error).split())[:150]
    return InputError(f"{name} is damaged or cut short ({reason}); download or export it again")


@contextmanager
def guarded(file: File) -> Iterator[None]:
    """Around a library that raises errors of every kind on a broken file, and warns of trifles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(file.name, error) from None


def check_size(name: str, unpacked: int, packed: int, most: int | None = None) -> None:
    """Refuse data that is too large, or that unpacks to far more than real data does."""
    most = most or limits.UNPACKED_BYTES
    if unpacked > most:
        raise InputError(f"{name} holds more than the limit of {most >> 30} GiB")
    if unpacked > max(limits.PACKING_GRACE, packed * limits.PACKING_RATIO):
        raise InputError(
            f"{name} unpacks to more than {limits.PACKING_RATIO} times its size, which is the limit; "
            "if you trust it, unpack it first"
        )


@contextmanager
def opened(source: object, flags: Flags, encoding: str | None, member: str | None) -> Iterator[File]:
    """Open a path, or "-" for standard input. In a zip of several files, `member` names the one to read."""
    if not isinstance(source, str | os.PathLike):
        kind = f"{type(source).__module__}.{type(source).__name__}".removeprefix("builtins.")
        raise UsageError(f"expected a path, a frame that speaks Arrow or a networkx graph, not {kind}")
    with ExitStack() as stack:
        name, disk = _on_disk(os.fspath(source), stack)
        file = File(name, Path(name).suffix.lower(), disk, disk, flags, encoding)
        _unpack(file, member, stack)
        size = os.fstat(file.disk.fileno()).st_size
        check_size(file.name, size, size)
        if size > 4 * CHUNK:
            total = None if file.binary_format else size
            file.task = stack.enter_context(progress.task(f"Reading {Path(name).name}", total))
        yield file
    for warning in file.warnings.values():
        log.warning("%s", warning)


def _on_disk(path: str, stack: ExitStack) -> tuple[str, IO[bytes]]:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to standard input; pipe a file in, or give its path")
        name, stream = "standard input", sys.stdin.buffer
    else:
        try:
            name, stream = path, stack.enter_context(Path(path).expanduser().open("rb"))
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
        if stream.seekable():
            return name, stream
    return name, _spooled(name, iter(lambda: stream.read(CHUNK), b""), stack)


def _spooled(name: str, chunks: Iterable[bytes], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    for chunk in chunks:
        copy.write(chunk)
        check_size(name, copy.tell(), copy.tell())
    copy.flush()
    return copy


def _unpack(file: File, member: str | None, stack: ExitStack) -> None:
    """Take off the layers of packing, of which a gzip in a zip has two."""
    for _ in range(3):
        head = next(file.chunks(512), b"")
        if not head:
            raise InputError(f"{file.name} is empty")
        for pattern, what in _UNREADABLE.items():
            if re.match(pattern, head):
                raise InputError(f"{file.name} is {what}")
        packer = next((packer for pattern, packer in _PACKERS.items() if re.match(pattern, head)), None)
        if not (packer or re.match(_ZIP, head) or re.match(_PARQUET, head)):
            return
        if file.stream is not file.disk:
            file.stream = file.disk = _spooled(file.name, file.chunks(), stack)
        file.disk.seek(0)
        if packer:
            file.stream = stack.enter_context(packer(file.disk))
            file.suffix = Path(re.sub(r"(?i)\.(gz|bz2|xz)$", "", file.name)).suffix.lower()
            _probe(file)
        elif re.match(_PARQUET, head):
            file.binary_format = "parquet"
        else:
            _open_zip(file, member, stack)
        if file.binary_format:
            return
    raise InputError(f"{file.name} is packed more than twice over; unpack it first")


def _probe(file: File) -> None:
    """Unpack for as long as the data swells past the limit, so that a bomb is refused before it is parsed."""
    for count, _ in enumerate(file.chunks(), 1):
        if count * CHUNK < limits.PACKING_RATIO * (file.disk.tell() - (256 << 10)):  # less what is read ahead
            return


def _open_zip(file: File, member: str | None, stack: ExitStack) -> None:
    try:
        archive = stack.enter_context(zipfile.ZipFile(file.disk))
        entries = {entry.filename: entry for entry in archive.infolist() if not entry.filename.endswith("/")}
        if "xl/workbook.xml" in entries:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            check_size(file.name, unpacked, os.fstat(file.disk.fileno()).st_size, limits.WORKBOOK_BYTES)
            file.binary_format = "xlsx"
            return
        if "mimetype" in entries or "[Content_Types].xml" in entries:
            raise InputError(f"{file.name} is an office document but not .xlsx; save it as .xlsx or CSV")
        names = [name for name in entries if not _NOT_DATA.search(name)]
        chosen = [name for name in entries if member in (name, PurePosixPath(name).name)]
        if not chosen and len(names) == 1 and (member is None or names[0].lower().endswith(".xlsx")):
            chosen = names
        if len(chosen) != 1:
            raise InputError(f"{file.name} holds {listed(names) or 'no data files'}; name one with {file.flags.sheet}")
        entry = entries[chosen[0]]
        check_size(file.name, entry.file_size, entry.compress_size)
        if entry.flag_bits & 1:
            raise InputError(f"{file.name} is protected by a password; unpack it first")
        file.stream = stack.enter_context(archive.open(entry))
    except InputError:
        raise
    except (*DAMAGE, NotImplementedError, ValueError) as error:
        raise damaged(file.name, error) from None
    file.name, file.suffix = f"{file.name}/{entry.filename}", PurePosixPath(entry.filename).suffix.lower()
