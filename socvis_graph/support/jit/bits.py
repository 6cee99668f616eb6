"""Operations on the 64-bit words of a bitmap. In a compiled kernel, `compiler` makes each an instruction or two."""

from typing import Any

import numpy as np


def count_bits(mask: Any) -> Any:
    """How many bits of a word are set."""
    return int(mask).bit_count()


def lowest_bit(mask: Any) -> Any:
    """The place of a word's lowest set bit."""
    return (int(mask) & -int(mask)).bit_length() - 1


def without_lowest(mask: Any) -> Any:
    """A word less its lowest set bit."""
    return int(mask) & (int(mask) - 1)


def word_of(member: Any) -> Any:
    """The word of a bitmap that holds a member."""
    return int(member) >> 6


def first_of(word: Any) -> Any:
    """The first member that a word of a bitmap holds."""
    return int(word) << 6


def bit_of(member: Any) -> Any:
    """The word in which only a member's bit is set."""
    return np.uint64(1 << (int(member) & 63))
