"""Between Arrow, NumPy and Python without pandas.

pyarrow imports pandas the first time that it meets a Python or NumPy value (`pa.array`, `pa.scalar`, a list or
text given to `take`, `filter` or `pc.equal`) or makes a NumPy array (`to_numpy`). That takes longer than pricing a
small network. These functions go through the buffers instead, whose layout the Arrow format fixes.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """Numbers or booleans as a read-only NumPy array. Only floats may be missing, and are then NaN.

    >>> to_numpy(pa.array([0.5, None])).tolist(), to_numpy(pa.array([False, True])[1:]).tolist()
    ([0.5, nan], [True])
    """
    dtype = _dtype(array.type)
    if not len(array):
        return np.empty(0, dtype)
    present, data = array.buffers()
    if dtype == np.bool_:
        values = _bits(data, array)
    else:
        values = np.frombuffer(data, dtype, len(array), array.offset * dtype.itemsize)
    if array.null_count:
        if dtype.kind != "f":
            raise TypeError(f"NumPy has no missing value for {array.type}")
        values = np.where(_bits(present, array), values, np.nan)
    values.flags.writeable = False
    return values


def from_numpy(values: ArrayLike) -> pa.Array:
    """Numbers or booleans as an Arrow array, as `take` and `filter` want them.

    >>> text_array(["ann", "bob"]).filter(from_numpy([False, True])).to_pylist()
    ['bob']
    """
    plain = np.ascontiguousarray(values)
    data = np.packbits(plain, bitorder="little") if plain.dtype == np.bool_ else plain
    return pa.Array.from_buffers(pa.from_numpy_dtype(plain.dtype), len(plain), [None, pa.py_buffer(data)])


def text_array(texts: Iterable[str]) -> pa.LargeStringArray:
    """Python texts as an Arrow array."""
    encoded = list(map(str.encode, texts))
    offsets = np.zeros(len(encoded) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers)


def scalar(value: str | int | float) -> pa.Scalar:
    """One value for a function of `pyarrow.compute`. Text is a large string."""
    return (text_array([value]) if isinstance(value, str) else from_numpy([value]))[0]


def _dtype(kind: pa.DataType) -> np.dtype[Any]:
    if pa.types.is_boolean(kind):
        return np.dtype(np.bool_)
    if not (pa.types.is_floating(kind) or pa.types.is_integer(kind)):
        raise TypeError(f"expected numbers or booleans, not {kind}")
    letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
    return np.dtype(f"{letter}{kind.byte_width}")


def _bits(buffer: pa.Buffer, array: pa.Array) -> NDArray[np.bool_]:
    """The bit of each of `array`'s values in one of its buffers."""
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), count=array.offset + len(array), bitorder="little")
    return bits[array.offset :].view(np.bool_)
