"""Visible sets of 64 users at once, a bit for each: the way for sets that hold much of the graph.

An edge is read once a hop for all 64. The functions match those of `walk`.
"""

import numpy as np

from socvis_graph.support.arrays import Bits, BitTable, Ints, Members
from socvis_graph.support.jit.bits import bit_of, count_bits, lowest_bit, without_lowest
from socvis_graph.support.jit.kernels import kernel, kernel_or
from socvis_graph.visibility import twins

WIDTH = 64


@kernel
def _scratch(starts: Ints) -> BitTable:
    return np.zeros((3, (len(starts) + 62) // 64 * 64), np.uint64)


@kernel
def _flood(starts: Ints, followers: Members, users: Ints, hops: int, scratch: BitTable) -> Bits:
    """A word for each user v, whose bit i says that v is in V(users[i], hops)."""
    reached = scratch[0]
    frontier = scratch[1]
    arriving = scratch[2]
    for follower in range(len(reached)):
        reached[follower] = frontier[follower] = 0
    for place, user in enumerate(users):
        reached[user] |= bit_of(place)
        frontier[user] |= bit_of(place)
    for _ in range(hops):
        for followed in range(len(starts) - 1):
            bits = frontier[followed]
            if bits:
                for edge in range(starts[followed], starts[followed + 1]):
                    arriving[followers[np.uint64(edge)]] |= bits
        for follower in range(len(reached)):
            frontier[follower] = arriving[follower] & ~reached[follower]
            reached[follower] |= arriving[follower]
            arriving[follower] = 0
    return reached


@kernel
def _swap_blocks(words: Bits, span: int, low: np.uint64) -> None:
    shift = np.uint64(span)
    for block in range(0, len(words), 2 * span):
        for offset in range(span):
            first = np.uint64(block + offset)
            differ = ((words[first] >> shift) ^ words[first + shift]) & low
            words[first] ^= differ << shift
            words[first + shift] ^= differ


@kernel
def _transpose(words: Bits) -> Bits:
    """Transpose each run of 64 words as a square of bits, so that word `64 w + i` is word w of set i."""
    span = 32
    low = np.uint64(0xFFFFFFFF)
    while span:
        _swap_blocks(words, span, low)
        span //= 2
        low ^= low << np.uint64(span)
    return words


@kernel_or(twins.tally, twins.is_small_expansion)
def tally(starts: Ints, followers: Members, users: Ints, hops: int, amounts: Ints, totals: Ints) -> None:
    """Add each user's amount to the total of everyone in its visible set."""
    scratch = _scratch(starts)
    sums = np.zeros((8, 256), np.int64)
    for first in range(0, len(users), WIDTH):
        reached = _flood(starts, followers, users[first : first + WIDTH], hops, scratch)
        for byte in range(8):
            for bits in range(1, 256):
                place = first + 8 * byte + np.int64(lowest_bit(bits))
                sums[byte, bits] = sums[byte, without_lowest(bits)] + (amounts[place] if place < len(users) else 0)
        for member in range(len(reached)):
            word = reached[member]
            total = 0
            for byte in range(8):
                total += sums[byte, (word >> np.uint64(8 * byte)) & np.uint64(255)]
            totals[member] += total


@kernel_or(twins.overlap, twins.is_small_expansion)
def overlap(starts: Ints, followers: Members, users: Ints, hops: int, others: Bits) -> Ints:
    """For each user, the size of its visible set and how much of that is in `others`."""
    scratch = _scratch(starts)
    counts = np.zeros((len(users), 2), np.int64)
    for first in range(0, len(users), WIDTH):
        batch = users[first : first + WIDTH]
        square = _transpose(_flood(starts, followers, batch, hops, scratch))
        for word in range(len(square) // 64):
            for place in range(len(batch)):
                mask = square[64 * word + place]
                counts[first + place, 0] += count_bits(mask)
                counts[first + place, 1] += count_bits(mask & others[word])
    return counts


@kernel_or(twins.sets, twins.is_small_expansion)
def sets(starts: Ints, followers: Members, users: Ints, hops: int, words: Members, masks: Bits) -> Ints:
    """Write visible sets into `words` and `masks` while 64 more surely fit. Returns their starts."""
    scratch = _scratch(starts)
    ends = np.zeros(len(users) + 1, np.int64)
    used = 0
    for first in range(0, len(users), WIDTH):
        if used + scratch.shape[1] > len(words):
            return ends[: first + 1]
        batch = users[first : first + WIDTH]
        square = _transpose(_flood(starts, followers, batch, hops, scratch))
        for place in range(len(batch)):
            for word in range(len(square) // 64):
                mask = square[np.uint64(64 * word + place)]
                words[np.uint64(used)] = word
                masks[np.uint64(used)] = mask
                used += mask != 0
            ends[first + place + 1] = used
    return ends
