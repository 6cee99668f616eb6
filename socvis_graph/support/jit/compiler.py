"""All that touches Numba. `kernels` imports this at the first call that has to run compiled."""

import logging
import pickle
import typing
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core import cgutils, serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import lower_builtin, type_callable

from socvis_graph.support.jit import bits
from socvis_graph.support.jit.code_cache import CodeCache

log = logging.getLogger(__name__)

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


def dispatcher(function: Callable[..., Any], files: CodeCache, options: dict[str, bool]) -> Any:
    """`function` as Numba compiles it, with its machine code kept in `files`."""
    settings: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled = numba.njit(**settings)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        compiled._cache = _Cache(files)
    return compiled


def signature_of(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Numba's types for the annotations of a kernel's parameters, or of a named tuple's fields."""
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any, dimensions: int = 1) -> Any:
    if typing.get_origin(hint) is typing.Annotated:
        return _numba_type(*typing.get_args(hint))
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(signature_of(hint), hint)
    if typing.get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(part) for part in typing.get_args(hint)])
    if not typing.get_args(hint):
        return numba.from_dtype(hint)
    while typing.get_args(hint):  # NDArray[x] nests x as its last argument
        hint = typing.get_args(hint)[-1]
    return types.Array(numba.from_dtype(hint), dimensions, "C")


def _described(kind: Any) -> Any:
    """A type's name, with the names of its fields if it is a named tuple."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return kind.instance_class.__module__, kind.fields, [_described(part) for part in kind.types]
    return str(kind)


@cache
def _say_compiling() -> None:
    log.info("Compiling kernels for this machine; later runs reuse them.")


class _Cache(NullCache):
    """What a dispatcher asks of its cache. Whatever goes wrong in here, the kernel is compiled and runs."""

    def __init__(self, files: CodeCache) -> None:
        self._files = files

    @staticmethod
    def _variant(signature: Any, context: Any) -> str:
        return repr((numba.__version__, context.codegen().magic_tuple(), [_described(kind) for kind in signature]))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if code := self._files.read(self._variant(signature, context)):
                # Finished code needs only Numba's runtime. Its own cache loads the whole compiler here.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:
            log.debug("A kept kernel did not load", exc_info=True)
        _say_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            if not result.library.has_dynamic_globals:  # addresses are good for this process only
                self._files.write(self._variant(signature, result.target_context), serialize.dumps(result._reduce()))
        except Exception:
            log.debug("A kernel could not be kept", exc_info=True)


def _instruction(function: Callable[..., Any], build: Callable[[Any, Any], Any], result: Any = types.uint64) -> None:
    """Compile calls of `function`, on any whole number, to what `build` emits for a 64-bit word."""

    @type_callable(function)
    def result_type(context: Any) -> Any:
        return lambda value: result if isinstance(value, types.Integer) else None

    @lower_builtin(function, types.Integer)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, context.cast(builder, values[0], signature.args[0], types.uint64))


# All but `count_bits` return unsigned numbers, which spare Numba its test for negative indices.
_instruction(bits.count_bits, lambda ir, mask: ir.ctpop(mask), types.int64)
_instruction(bits.lowest_bit, lambda ir, mask: ir.cttz(mask, cgutils.true_bit))
_instruction(bits.without_lowest, lambda ir, mask: ir.and_(mask, ir.sub(mask, mask.type(1))))
_instruction(bits.word_of, lambda ir, member: ir.lshr(member, member.type(6)))
_instruction(bits.first_of, lambda ir, word: ir.shl(word, word.type(6)))
_instruction(bits.bit_of, lambda ir, member: ir.shl(member.type(1), ir.and_(member, member.type(63))))
