"""Kernels' machine code on disk. A file that is damaged or cannot be written only costs compiling again.

Numba's own cache fails on a damaged file, ignores a folder that is read-only, as in most images, and goes stale
when a kernel in another file changes. It also cannot be asked what it holds without importing Numba.
"""

import hashlib
import logging
import os
import sys
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from socvis_graph.support.version import __version__

log = logging.getLogger(__name__)

_DIGEST_BYTES = 32


def folders() -> list[Path]:
    """Where machine code is looked for. It is written to the first of them that takes it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "socvis"]
    beside_package = Path(__file__).parents[2] / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # a container's user may have no home
        users_own = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return [beside_package, users_own / "socvis" / "kernels"]
    return [beside_package]


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _stems_on_disk() -> set[str]:
    stems = set()
    for folder in folders():
        with suppress(OSError):
            stems |= {file.name.rpartition("-")[0] for file in folder.iterdir()}
    return stems


@cache
def _warn_once() -> None:
    log.warning("the compiled kernels cannot be kept for later runs; set NUMBA_CACHE_DIR to a folder that has room")


class CodeCache:
    """The files of one kernel: one for each `variant`, which names the types of its arguments and the processor."""

    def __init__(self, name: str, source: str) -> None:
        self._stem = f"{name}-{_short_hash(f'{__version__} {sys.implementation.cache_tag} {source}')}"
        self.kept_in: Path | None = None
        """The folder that the latest variant was read from or written to."""

    @cached_property
    def is_filled(self) -> bool:
        """Whether an earlier process left any variant."""
        return self._stem in _stems_on_disk()

    def _files(self, variant: str) -> list[Path]:
        return [folder / f"{self._stem}-{_short_hash(variant)}" for folder in folders()]

    def read(self, variant: str) -> bytes | None:
        """What was written, or None if no whole copy is there."""
        for file in self._files(variant):
            with suppress(OSError):
                content = file.read_bytes()
                code = content[_DIGEST_BYTES:]
                # Damaged machine code would load, and then crash or miscount.
                if content[:_DIGEST_BYTES] == hashlib.sha256(code).digest():
                    self.kept_in = file.parent
                    return code
        return None

    def write(self, variant: str, code: bytes) -> None:
        """Keep `code` for later processes, or warn that it cannot be kept."""
        for file in self._files(variant):
            draft = file.with_name(f".{file.name}.{os.getpid()}")
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(file)
            except OSError:
                with suppress(OSError):
                    draft.unlink()
            else:
                self.kept_in = file.parent
                return
        _warn_once()
