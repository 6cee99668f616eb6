"""An open input, and the errors for one that is damaged or too large."""

import lzma
import os
import warnings
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.messages import Flags
from socvis_graph.support import progress
from socvis_graph.support.errors import InputError

CHUNK = limits.LINE_BYTES
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Parts(NamedTuple):
    """The files of a folder or an archive that make one table together."""

    names: list[str]
    files: Callable[[], Generator["File", None, None]]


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
    parts: Parts | None = None
    layers: tuple[str, ...] = ()
    """The layers of packing that were taken off."""
    outer_size: int = 0
    """The size of what the user named, with all its layers."""
    unpacked: int = 0
    """The most bytes that it has been seen to hold."""
    _shown: int = 0

    @property
    def stored_size(self) -> int:
        """The size of `disk`."""
        place = self.disk.tell()
        size = self.disk.seek(0, os.SEEK_END)
        self.disk.seek(place)
        return size

    def chunks(self, size: int = CHUNK) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        total = 0
        try:
            self.stream.seek(0)
            stretch = 0
            start = self.disk.tell()
            while chunk := self.stream.read(size):
                total += len(chunk)
                stretch += len(chunk)
                place = self.disk.tell()
                self.unpacked = max(self.unpacked, total)
                check_size(self.name, total, total)
                if stretch > limits.PACKING_GRACE:  # judged alone, so that a plain start hides no bomb
                    check_size(self.name, stretch, stretch if self.stream is self.disk else place - start)
                    stretch = 0
                    start = place
                self.task.advance(max(0, place - self._shown))
                self._shown = max(place, self._shown)
                yield chunk
        except DAMAGE as error:
            raise damaged(self.name, error) from None


def unreadable(path: object, error: Exception) -> InputError:
    """The error for a path that the system does not open."""
    return InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")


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
