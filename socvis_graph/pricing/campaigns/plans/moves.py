"""The kernels that change a set of edges at fixed prices: load it, extend it greedily, and anneal it."""

import math
from typing import NamedTuple

import numpy as np

from socvis_graph.pricing.campaigns.campaign import Limits
from socvis_graph.pricing.campaigns.reach import Reach, is_blocked, new_viewers, uncover
from socvis_graph.support.arrays import Bits, BitTable, Floats, Ints
from socvis_graph.support.jit.kernels import inner_kernel, lean_kernel
from socvis_graph.visibility.sets import cover

END = -1
# A move takes about this many edges from a requester at most, and tries this many suppliers who have follows left.
_MOST_DROPPED = 3
_SPARES_TRIED = 5
_SPARES_SOUGHT_AMONG = 64
_MOVE_ROOM = 2 * _MOST_DROPPED
_MODULUS = 2**31 - 1


class Followers(NamedTuple):
    """Each requester's new followers, as linked lists in one pool of edges."""

    first: Ints
    """Each requester's first edge, or END."""
    after: Ints
    """The next edge of the same list. Edges that were freed form a list too."""
    supplier: Ints
    """END for an edge that was freed."""
    requester: Ints
    increase: Ints
    used: Ints
    """How many edges each supplier has."""
    pool: Ints
    """How many edges were ever taken from the pool, and the first that is free again."""


@inner_kernel
def _link(followers: Followers, supplier: int, requester: int) -> None:
    edge = followers.pool[1]
    if edge == END:
        edge = followers.pool[0]
        followers.pool[0] += 1
    else:
        followers.pool[1] = followers.after[edge]
    followers.supplier[edge] = supplier
    followers.requester[edge] = requester
    followers.after[edge] = followers.first[requester]
    followers.first[requester] = edge
    followers.used[supplier] += 1


@lean_kernel
def load(reach: Reach, limits: Limits, followers: Followers, suppliers: Ints, requesters: Ints, brought: Bits) -> None:
    """Add edges to empty lists in their order, but none that breaks a term or brings nobody."""
    for place in range(len(suppliers)):
        supplier = suppliers[place]
        requester = requesters[place]
        if followers.used[supplier] < limits.follows[supplier] and not is_blocked(reach, supplier, requester):
            gain = new_viewers(reach, supplier, requester, brought)
            if 0 < gain <= limits.room[requester] - followers.increase[requester]:
                _link(followers, supplier, requester)
                followers.increase[requester] += gain
                cover(reach.covers, supplier, brought)
        if place + 1 == len(suppliers) or requesters[place + 1] != requester:
            edge = followers.first[requester]
            while edge != END:
                uncover(reach.covers, followers.supplier[edge], brought)
                edge = followers.after[edge]


class Shortlist(NamedTuple):
    """The best few of many, such as a supplier's edges: a heap whose first entry is the least."""

    values: Floats
    places: Ints
    gains: Ints


@inner_kernel
def shortlist(best: Shortlist, count: int, most: int, value: float, item: int, gain: int) -> int:
    """Enter an item in a list of `count`, in place of the least if it has `most`. Returns the new count."""
    if count < most:
        place = count
        count += 1
        while place and best.values[(place - 1) >> 1] > value:
            parent = (place - 1) >> 1
            best.values[place] = best.values[parent]
            best.places[place] = best.places[parent]
            best.gains[place] = best.gains[parent]
            place = parent
    else:
        place = 0
        while 2 * place + 1 < count:
            child = 2 * place + 1
            if child + 1 < count and best.values[child + 1] < best.values[child]:
                child += 1
            if best.values[child] >= value:
                break
            best.values[place] = best.values[child]
            best.places[place] = best.places[child]
            best.gains[place] = best.gains[child]
            place = child
    best.values[place] = value
    best.places[place] = item
    best.gains[place] = gain
    return count


@lean_kernel
def best_edges(
    reach: Reach, limits: Limits, followers: Followers, supplier: int, size: int, brought: Bits, best: Shortlist
) -> int:
    """Shortlist the edges that add most, as many as this supplier of `size` viewers has left. Returns their count."""
    most = limits.follows[supplier] - followers.used[supplier]
    count = 0
    for requester in range(len(limits.room) if most else 0):
        room = limits.room[requester] - followers.increase[requester]
        to_beat = best.values[0] if count == most else 0.0
        if limits.worth[requester] * min(size, room) <= to_beat or is_blocked(reach, supplier, requester):
            continue
        edge = followers.first[requester]
        while edge != END:
            cover(reach.covers, followers.supplier[edge], brought)
            edge = followers.after[edge]
        gain = new_viewers(reach, supplier, requester, brought)
        edge = followers.first[requester]
        while edge != END:
            uncover(reach.covers, followers.supplier[edge], brought)
            edge = followers.after[edge]
        if gain <= room and limits.worth[requester] * gain > to_beat:
            count = shortlist(best, count, most, limits.worth[requester] * gain, requester, gain)
    return count


@lean_kernel
def add_edges(followers: Followers, supplier: int, requesters: Ints, gains: Ints) -> None:
    """Let a supplier follow the requesters that `best_edges` found."""
    for place in range(len(requesters)):
        _link(followers, supplier, requesters[place])
        followers.increase[requesters[place]] += gains[place]


@inner_kernel
def _below(seed: Ints, end: int) -> int:
    """A random number under `end`, by Lehmer's generator, whose products never overflow."""
    seed[0] = seed[0] * 48271 % _MODULUS
    return (seed[0] * end) >> 31


class Move(NamedTuple):
    """Room for one move of `anneal`. What has two rows has one for each of the move's requesters."""

    pair: Ints
    increase: Ints
    gains: Ints
    brought: BitTable
    dropped: Ints
    """Edges."""
    offered: Ints
    """Suppliers."""
    added: Ints
    """Suppliers, each doubled, plus the row of the requester that it follows."""


def empty_move(words: int) -> Move:
    """Room for moves among bitmaps of this length."""
    return Move(
        pair=np.zeros(2, np.int64),
        increase=np.zeros(2, np.int64),
        gains=np.zeros(2, np.int64),
        brought=np.zeros((2, words), np.uint64),
        dropped=np.zeros(_MOVE_ROOM, np.int64),
        offered=np.zeros(_MOVE_ROOM + _SPARES_TRIED, np.int64),
        added=np.zeros(2 * (_MOVE_ROOM + _SPARES_TRIED), np.int64),
    )


@inner_kernel
def _ruin(reach: Reach, followers: Followers, move: Move, seed: Ints) -> int:
    """Pick a few edges of both requesters to drop, and count what the others bring. Returns how many it picked."""
    dropped = 0
    for side in range(2):
        requester = move.pair[side]
        brought = move.brought[side]
        degree = 0
        edge = followers.first[requester]
        while edge != END:
            degree += 1
            edge = followers.after[edge]
        wanted = _below(seed, _MOST_DROPPED + side) + 1 - side
        move.increase[side] = 0
        edge = followers.first[requester]
        while edge != END:
            supplier = followers.supplier[edge]
            if _below(seed, degree) < wanted:
                wanted -= 1
                move.dropped[dropped] = edge
                dropped += 1
                followers.used[supplier] -= 1
            else:
                move.increase[side] += new_viewers(reach, supplier, requester, brought)
                cover(reach.covers, supplier, brought)
            degree -= 1
            edge = followers.after[edge]
    return dropped


@inner_kernel
def _offer(limits: Limits, followers: Followers, hired: Ints, move: Move, dropped: int, seed: Ints) -> int:
    """List some suppliers who have follows left, and those of the dropped edges, shuffled. Returns their count."""
    count = 0
    place = _below(seed, len(hired))
    for _ in range(min(len(hired), _SPARES_SOUGHT_AMONG)):
        place = place + 1 if place + 1 < len(hired) else 0
        if followers.used[hired[place]] < limits.follows[hired[place]]:
            move.offered[count] = hired[place]
            count += 1
            if count == _SPARES_TRIED:
                break
    spares = count
    for place in range(dropped):
        supplier = followers.supplier[move.dropped[place]]
        listed = False
        for other in range(spares):
            listed |= move.offered[other] == supplier
        if not listed:
            move.offered[count] = supplier
            count += 1
    for place in range(1, count):
        other = _below(seed, place + 1)
        supplier = move.offered[place]
        move.offered[place] = move.offered[other]
        move.offered[other] = supplier
    return count


@inner_kernel
def _recreate(reach: Reach, limits: Limits, followers: Followers, move: Move, offered: int, seed: Ints) -> int:
    """Give each offered supplier to whichever of the two requesters it fits. Returns how many edges that makes."""
    added = 0
    for place in range(offered):
        supplier = move.offered[place]
        for side in range(2):
            requester = move.pair[side]
            room = limits.room[requester] - move.increase[side]
            gain = new_viewers(reach, supplier, requester, move.brought[side]) if room else 0
            move.gains[side] = gain if gain <= room and not is_blocked(reach, supplier, requester) else 0
        # Mostly the requester who gains more has first call on the supplier's follows.
        lead = limits.worth[move.pair[1]] * move.gains[1] - limits.worth[move.pair[0]] * move.gains[0]
        side = _below(seed, 2) if lead == 0 or _below(seed, 3) == 0 else int(lead > 0)
        for _ in range(2):
            if move.gains[side] and followers.used[supplier] < limits.follows[supplier]:
                cover(reach.covers, supplier, move.brought[side])
                move.increase[side] += move.gains[side]
                followers.used[supplier] += 1
                move.added[added] = 2 * supplier + side
                added += 1
            side = 1 - side
    return added


@inner_kernel
def _finish(reach: Reach, followers: Followers, move: Move, dropped: int, added: int, accepted: bool) -> None:
    """Clear the move's bitmaps, and either carry it out or take back the follows that it counted."""
    for place in range(added):
        uncover(reach.covers, move.added[place] >> 1, move.brought[move.added[place] & 1])
        followers.used[move.added[place] >> 1] -= 1
    for place in range(dropped):
        if accepted:
            followers.supplier[move.dropped[place]] = END
        else:
            followers.used[followers.supplier[move.dropped[place]]] += 1
    for side in range(2):
        requester = move.pair[side]
        edge = followers.first[requester]
        followers.first[requester] = END
        while edge != END:
            following = followers.after[edge]
            if followers.supplier[edge] == END:
                followers.after[edge] = followers.pool[1]
                followers.pool[1] = edge
            else:
                uncover(reach.covers, followers.supplier[edge], move.brought[side])
                followers.after[edge] = followers.first[requester]
                followers.first[requester] = edge
            edge = following
        if accepted:
            followers.increase[requester] = move.increase[side]
    for place in range(added if accepted else 0):
        _link(followers, move.added[place] >> 1, move.pair[move.added[place] & 1])


@lean_kernel
def anneal(
    reach: Reach,
    limits: Limits,
    followers: Followers,
    hired: Ints,
    focus: Ints,
    temperatures: Floats,
    move: Move,
    seed: Ints,
) -> None:
    """Simulated annealing over the edges of the `hired`, with one move at each of the `temperatures`.

    A move takes a few edges from two requesters and fills both again. That covers adding, moving and swapping edges,
    and trading one large supplier for several small ones. The first requester is one of `focus`.
    """
    for temperature in temperatures:
        one = focus[_below(seed, len(focus))]
        other = _below(seed, len(limits.room))
        # Where edges are scarce, most requesters have none to trade.
        if followers.pool[0] and (followers.first[one] == END or _below(seed, 2)):
            other = followers.requester[_below(seed, followers.pool[0])]
        if one == other:
            continue
        move.pair[0] = one
        move.pair[1] = other
        dropped = _ruin(reach, followers, move, seed)
        offered = _offer(limits, followers, hired, move, dropped, seed)
        added = _recreate(reach, limits, followers, move, offered, seed)
        change = limits.worth[one] * (move.increase[0] - followers.increase[one])
        change += limits.worth[other] * (move.increase[1] - followers.increase[other])
        accepted = change >= 0 or change > temperature * math.log((_below(seed, _MODULUS) + 1) / _MODULUS)
        _finish(reach, followers, move, dropped, added, accepted)
