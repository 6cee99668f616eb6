"""Running NumPy and Arrow work, which releases the interpreter's lock, on several cores."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
WORKERS = min(8, CORES)


def ahead(work: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
    """`map(work, items)` on threads, never more than a few items ahead of the reader."""
    with ThreadPoolExecutor(WORKERS) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * WORKERS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def each(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`list(map(work, items))` on threads."""
    return list(ahead(work, items))


def slices(length: int, step: int = 1 << 19) -> list[slice]:
    """Cover `range(length)` with pieces whose temporary arrays stay in the processor's cache."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
