"""Numbering the distinct values of a long column, in time that grows in step with it.

One hash table for all of a large graph's ids outgrows the processor's cache, and then every row waits for memory.
So rows are first dealt into buckets by a cheap hash, and each bucket gets a small table of its own, as in a
database's radix-partitioned join.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from socvis_graph.support.arrow import from_numpy, to_numpy

Codes = NDArray[np.int32]

ROWS_IN_ONE_TABLE = 1 << 19
ROWS_PER_BUCKET = 1 << 17
_MOST_BUCKETS = 256
"""A bucket's number is one byte, which NumPy sorts in linear time."""
_ROWS_PER_PIECE = 1 << 16
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2**64 over the golden ratio. Multiplying by it carries every bit into the top ones (Fibonacci hashing)."""


def encoded(chunks: list[pa.Array]) -> tuple[Codes, pa.Array]:
    """Each row's place among the distinct values, and those values. This empties `chunks`.

    The chunks are all of 64-bit integers or all of large strings, and none is empty.
    """
    rows = sum(map(len, chunks))
    if rows <= ROWS_IN_ONE_TABLE:
        whole = _in_one_table(chunks)
        chunks.clear()
        return whole
    count = min(_MOST_BUCKETS, rows // ROWS_PER_BUCKET + 1)
    buckets: list[list[pa.Array]] = [[] for _ in range(count)]
    orders = []
    sizes = []
    chunks.reverse()
    while chunks:
        chunk = chunks.pop()
        for start in range(0, len(chunk), _ROWS_PER_PIECE):
            piece = chunk[start : start + _ROWS_PER_PIECE]
            numbers = (((_hashes(piece) >> 32) * np.uint64(count)) >> 32).astype(np.uint8)
            order = np.argsort(numbers, kind="stable").astype(np.uint16)
            dealt = piece.take(from_numpy(order))
            size = np.bincount(numbers, minlength=count)
            for bucket, first, length in zip(buckets, (size.cumsum() - size).tolist(), size.tolist(), strict=True):
                if length:
                    bucket.append(dealt.slice(first, length))
            orders.append(order)
            sizes.append(size)
    by_bucket, values = _each_bucket(buckets, rows)
    return _in_row_order(by_bucket, values, orders, np.array(sizes))


def _in_one_table(chunks: list[pa.Array]) -> tuple[Codes, pa.Array]:
    parts = pa.chunked_array(chunks).dictionary_encode().chunks
    return np.concatenate([to_numpy(part.indices) for part in parts]), parts[-1].dictionary


def _each_bucket(buckets: list[list[pa.Array]], rows: int) -> tuple[Codes, pa.Array]:
    """The codes of all rows, bucket after bucket, and their values. A value's first row has its code inverted."""
    codes = np.empty(rows, np.int32)
    values = []
    row = 0
    distinct = 0
    for bucket in filter(None, buckets):
        own_codes, own_values = _in_one_table([pa.concat_arrays(bucket)])
        bucket.clear()
        # Codes count up as values first appear, so the running maximum reaches each at its first row.
        firsts = np.searchsorted(np.maximum.accumulate(own_codes), np.arange(len(own_values), dtype=np.int32))
        own_codes += distinct
        own_codes[firsts] = ~own_codes[firsts]
        codes[row : row + len(own_codes)] = own_codes
        values.append(own_values)
        row += len(own_codes)
        distinct += len(own_values)
    return codes, pa.concat_arrays(values)


def _in_row_order(
    by_bucket: Codes, values: pa.Array, orders: list[NDArray[np.uint16]], sizes: NDArray[np.int64]
) -> tuple[Codes, pa.Array]:
    """Undo the dealing, and number the values as they first appear, as one table would.

    `sizes[piece, bucket]` rows went from each piece to each bucket, in the piece's `order`.
    """
    codes = np.empty_like(by_bucket)
    ranks = np.empty(len(values), np.int32)
    seen = np.empty(len(values), np.int32)
    totals = sizes.sum(axis=0)
    unread = totals.cumsum() - totals
    row = 0
    distinct = 0
    for order, size in zip(orders, sizes, strict=True):
        piece = codes[row : row + len(order)]
        piece[order] = by_bucket.take(np.repeat(unread - (size.cumsum() - size), size) + np.arange(len(order)))
        firsts = np.flatnonzero(piece < 0)
        piece[firsts] = seen[distinct : distinct + len(firsts)] = ~piece[firsts]
        ranks[piece[firsts]] = np.arange(distinct, distinct + len(firsts))
        piece[:] = ranks.take(piece)
        unread += size
        row += len(order)
        distinct += len(firsts)
    return codes, values.take(from_numpy(seen))


def _hashes(piece: pa.Array) -> NDArray[np.uint64]:
    """A hash of each integer, or of each text's first and last eight bytes. A poor one costs only time."""
    if pa.types.is_integer(piece.type):
        return to_numpy(piece).view(np.uint64) * _GOLDEN
    _, offsets, data = piece.buffers()
    ends = np.frombuffer(offsets, np.int64, len(piece) + 1, 8 * piece.offset)
    padded = np.zeros(ends[-1] - ends[0] + 8, np.uint8)
    padded[:-8] = np.frombuffer(data, np.uint8, len(padded) - 8, ends[0])
    words: NDArray[np.uint64] = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # one starts at each byte
    starts = ends[:-1] - ends[0]
    lengths = np.diff(ends)
    # A word at a short text runs into the next text, whose bytes the shift removes.
    shift = (8 * np.clip(8 - lengths, 0, 7)).astype(np.uint64)
    first = words[starts] << shift
    last = words[starts + np.maximum(lengths - 8, 0)] << shift
    return np.where(lengths > 0, (first * _GOLDEN + last) * _GOLDEN, np.uint64(0))
