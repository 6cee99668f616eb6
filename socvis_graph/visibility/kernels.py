"""What all Numba kernels share: the decorator, bit operations and a pool of threads.

Kernels release the GIL and run on plain threads. Unlike Numba's own `parallel=True`, that is safe after a
fork and inside Dask workers, and it compiles several times faster.
"""

import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

THREADS: int = min(vars(numba.config)["NUMBA_NUM_THREADS"], 16)

log = logging.getLogger(__name__)


def kernel(function: F) -> F:
    """Compile `function` at its first call, and keep the machine code on disk for later runs."""
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        _warn_of_no_cache()
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


@cache
def _warn_of_no_cache() -> None:
    log.warning("no folder can keep the compiled kernels; set NUMBA_CACHE_DIR to one that is writable")


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("socvis_graph"):
            self.said = True
            log.info("Compiling kernels for this machine; later runs reuse them.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def _operation(signature: Any, build: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    def operation(typing_context: Any, value: Any) -> Any:
        return signature, lambda context, builder, _, values: build(builder, values[0])

    return cast(Callable[[Any], Any], intrinsic(operation))


def _one_bit(builder: Any, place: Any) -> Any:
    return builder.shl(place.type(1), builder.and_(place, place.type(63)))


# All but `count_bits` return unsigned numbers, which spare Numba its test for negative indices.
_UNSIGNED = types.uint64(types.uint64)
count_bits = _operation(types.int64(types.uint64), lambda b, mask: b.ctpop(mask))
lowest_bit = _operation(_UNSIGNED, lambda b, mask: b.cttz(mask, cgutils.true_bit))
without_lowest = _operation(_UNSIGNED, lambda b, mask: b.and_(mask, b.sub(mask, mask.type(1))))
word_of = _operation(_UNSIGNED, lambda b, member: b.lshr(member, member.type(6)))
first_of = _operation(_UNSIGNED, lambda b, word: b.shl(word, word.type(6)))
bit_of = _operation(_UNSIGNED, _one_bit)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(THREADS, thread_name_prefix="socvis")


def pool() -> ThreadPoolExecutor:
    """This process's threads. A forked child gets its own."""
    return _pool(os.getpid())


def in_threads(work: Callable[[T], R], parts: Sequence[T]) -> list[R]:
    """`work` on each part, in order. A single part stays on the calling thread."""
    return [work(parts[0])] if len(parts) == 1 else list(pool().map(work, parts))
