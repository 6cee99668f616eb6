"""Visible sets by breadth-first search from one user at a time: the way for sets that are small."""

import numpy as np

from socvis_graph.support.arrays import Bits, Ints, Members
from socvis_graph.support.jit.bits import bit_of, word_of
from socvis_graph.support.jit.kernels import kernel, kernel_or
from socvis_graph.visibility import twins
from socvis_graph.visibility.sets import pack


@kernel
def _scratch(starts: Ints) -> tuple[Bits, Members]:
    return np.zeros(len(starts) // 64 + 1, np.uint64), np.empty(len(starts), np.uint32)


@kernel
def _walk(starts: Ints, followers: Members, user: int, hops: int, seen: Bits, queue: Members) -> Members:
    """V(user, hops), which is also left set in `seen`."""
    queue[0] = user
    seen[word_of(user)] = bit_of(user)
    head = 0
    tail = 1
    for _ in range(hops):
        frontier = queue[head:tail]
        head = tail
        for followed in frontier:
            for edge in range(starts[followed], starts[followed + 1]):
                follower = followers[np.uint64(edge)]
                word = word_of(follower)
                bit = bit_of(follower)
                before = seen[word]
                seen[word] = before | bit
                # Written always and kept only when new: a branch here would be mispredicted half the time.
                queue[np.uint64(tail)] = follower
                tail += (before & bit) == 0
    return queue[:tail]


@kernel_or(twins.tally, twins.is_small_expansion)
def tally(starts: Ints, followers: Members, users: Ints, hops: int, amounts: Ints, totals: Ints) -> None:
    """Add each user's amount to the total of everyone in its visible set."""
    seen, queue = _scratch(starts)
    for place, user in enumerate(users):
        amount = amounts[place]
        for member in _walk(starts, followers, user, hops, seen, queue):
            totals[member] += amount
            seen[word_of(member)] = 0


@kernel_or(twins.overlap, twins.is_small_expansion)
def overlap(starts: Ints, followers: Members, users: Ints, hops: int, others: Bits) -> Ints:
    """For each user, the size of its visible set and how much of that is in `others`."""
    seen, queue = _scratch(starts)
    counts = np.empty((len(users), 2), np.int64)
    for place, user in enumerate(users):
        members = _walk(starts, followers, user, hops, seen, queue)
        common = 0
        for member in members:
            common += (others[word_of(member)] & bit_of(member)) != 0
            seen[word_of(member)] = 0
        counts[place, 0] = len(members)
        counts[place, 1] = common
    return counts


@kernel_or(twins.sets, twins.is_small_expansion)
def sets(starts: Ints, followers: Members, users: Ints, hops: int, words: Members, masks: Bits) -> Ints:
    """Write visible sets into `words` and `masks` while one more surely fits. Returns their starts."""
    seen, queue = _scratch(starts)
    ends = np.zeros(len(users) + 1, np.int64)
    for place, user in enumerate(users):
        if ends[place] + len(seen) > len(words):
            return ends[: place + 1]
        members = _walk(starts, followers, user, hops, seen, queue)
        ends[place + 1] = pack(members, seen, words, masks, ends[place])
    return ends
