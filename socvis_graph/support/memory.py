"""How much memory this process can still take, so that work which cannot fit is refused before it starts."""

import os
from contextlib import suppress
from pathlib import Path

from socvis_graph.support.errors import InputError, UsageError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> float:
    """The bytes left under the tightest of: the machine, the container, `ulimit -v`, SOCVIS_MEMORY_GB."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    left: list[float] = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            left.append(int(Path(path).read_text()) - used.rss)
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        left.append(limit - used.vms)
    if text := os.environ.get("SOCVIS_MEMORY_GB"):
        try:
            left.append(float(text) * 1e9 - used.rss)
        except ValueError:
            raise UsageError(f"SOCVIS_MEMORY_GB must be a number, not {text!r}") from None
    return max(min(left), 0)


def require_memory(needed: float, what: str, advice: str) -> None:
    """Refuse work that needs more bytes than are free."""
    free = free_memory()
    if needed > free:
        raise InputError(f"{what} would need about {needed / 1e9:.2f} GB, and {free / 1e9:.2f} GB is free: {advice}")
