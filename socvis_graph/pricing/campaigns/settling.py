"""From chosen edges to a plan: count every viewer again, drop edges that add nothing, and share out the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from socvis_graph.market.market import Market
from socvis_graph.market.terms import Terms
from socvis_graph.model.options import Options
from socvis_graph.model.plan import (
    CAMPAIGN_REQUESTER_COLUMNS,
    CAMPAIGN_SUPPLIER_COLUMNS,
    EDGE_COLUMNS,
    Plan,
    TermCounts,
    table,
)
from socvis_graph.pricing.campaigns.allowed_prices import AllowedPrices
from socvis_graph.pricing.campaigns.campaign import Edges
from socvis_graph.pricing.campaigns.reach import visible_sets
from socvis_graph.pricing.core import payments
from socvis_graph.support import progress
from socvis_graph.support.arrays import Bits, Ints, IntTable, Sets
from socvis_graph.support.jit.bits import count_bits, first_of, lowest_bit, without_lowest
from socvis_graph.support.jit.kernels import inner_kernel, lean_kernel
from socvis_graph.visibility import sets
from socvis_graph.visibility.sets import cover


class _Hired(NamedTuple):
    """The hired suppliers' covers as sets of users, and who follows whom. Suppliers are places among the hired."""

    covers: Sets
    starts: Ints
    """Requester u's edges are `starts[u]:starts[u + 1]`."""
    suppliers: Ints


class _Counts(NamedTuple):
    """What `_recount` finds."""

    kept: NDArray[np.bool_]
    """For each edge, whether it brings a viewer whom no other does."""
    increase: Ints
    visibility: Ints
    shares: IntTable
    """`shares[s, c]` viewers are brought by supplier s and by c − 1 others."""


@inner_kernel
def _change_times(covers: Sets, supplier: int, seen: Bits, change: int, times: Ints, tally: Ints) -> None:
    """Add `change` to the `times` of each viewer whom a supplier brings, and count those viewers by their times."""
    for entry in range(covers.starts[supplier], covers.starts[supplier + 1]):
        mask = covers.masks[entry] & ~seen[covers.words[entry]]
        while mask:
            viewer = first_of(covers.words[entry]) + lowest_bit(mask)
            times[viewer] += change
            tally[times[viewer]] += 1
            mask = without_lowest(mask)


@lean_kernel
def _recount(
    hired: _Hired,
    requesters: Ints,
    visible: Sets,
    seen: Bits,
    times: Ints,
    tally: Ints,
    counts: _Counts,
    adds: IntTable,
) -> None:
    """Count for a batch of requesters. `adds` gets a row for each: what one more edge from each supplier would add."""
    for row in range(len(requesters)):
        requester = requesters[row]
        first = hired.starts[requester]
        end = hired.starts[requester + 1]
        counts.visibility[requester] = -1
        for entry in range(visible.starts[row], visible.starts[row + 1]):
            seen[visible.words[entry]] = visible.masks[entry]
            counts.visibility[requester] += count_bits(visible.masks[entry])
        for edge in range(first, end):
            _change_times(hired.covers, hired.suppliers[edge], seen, 1, times, tally)
        # Of two suppliers who bring the same viewers, the later one goes.
        for edge in range(end - 1, first - 1, -1):
            tally[0] = 0
            _change_times(hired.covers, hired.suppliers[edge], seen, -1, times, tally)
            counts.kept[edge] = tally[0] > 0
            if counts.kept[edge]:
                _change_times(hired.covers, hired.suppliers[edge], seen, 1, times, tally)
        for edge in range(first, end):
            if counts.kept[edge]:
                supplier = hired.suppliers[edge]
                _change_times(hired.covers, supplier, seen, 0, times, counts.shares[supplier])
        tally[0] = 0
        for edge in range(first, end):
            if counts.kept[edge]:
                _change_times(hired.covers, hired.suppliers[edge], seen, -1, times, tally)
        counts.increase[requester] = tally[0]
        for edge in range(first, end):
            cover(hired.covers, hired.suppliers[edge], seen)
        for supplier in range(len(hired.covers.starts) - 1):
            for entry in range(hired.covers.starts[supplier], hired.covers.starts[supplier + 1]):
                adds[row, supplier] += count_bits(hired.covers.masks[entry] & ~seen[hired.covers.words[entry]])
        for word in range(len(seen)):
            seen[word] = 0


class _Wanted(NamedTuple):
    """Edges that the plan lacks and that would add viewers, by what rules them out."""

    blocked: int
    over_cap: NDArray[np.bool_]
    """For each requester, whether its cap does."""
    otherwise: NDArray[np.bool_]
    """For each hired supplier, whether it has one that neither a block nor a cap rules out."""


_CELLS_AT_ONCE = 1 << 20


def _count(market: Market, terms: Terms, edges: Edges, hired: Ints, room: Ints) -> tuple[_Counts, _Wanted]:
    """Stream the visible set of every requester who accepts the price past the hired suppliers' covers."""
    size = market.expander.size
    joined = len(room)
    members = [market.columns[sets.members_in(market.covers, supplier)] for supplier in hired.tolist()]
    covers = sets.from_lists(np.cumsum([0, *map(len, members)]), np.concatenate(members), size)
    starts = edges.requesters.searchsorted(np.arange(joined + 1))
    follows = _Hired(covers, starts, hired.searchsorted(edges.suppliers))
    most_times = int(np.diff(starts).max()) + 1
    counts = _Counts(
        kept=np.zeros(len(edges.suppliers), np.bool_),
        increase=np.zeros(joined, np.int64),
        visibility=np.zeros(joined, np.int64),
        shares=np.zeros((len(hired), most_times), np.int64),
    )
    scratch = sets.bitmap(size), np.zeros(sets.padded(size), np.int64), np.zeros(most_times, np.int64)
    blocks = terms.blocks[np.isin(terms.blocks[:, 0], hired)]
    blocked_cells = blocks[:, 1] * len(hired) + hired.searchsorted(blocks[:, 0])
    blocked = 0
    over_cap = np.zeros(joined, np.bool_)
    otherwise = np.zeros(len(hired), np.bool_)
    for requesters, visible in visible_sets(market, joined, max(_CELLS_AT_ONCE // len(hired), 1)):
        adds = np.zeros((len(requesters), len(hired)), np.int64)
        _recount(follows, requesters, visible, *scratch, counts, adds)
        adds[terms.max_spend[requesters] == 0] = 0  # such a user takes no part
        is_blocked = np.isin(requesters[:, None] * len(hired) + np.arange(len(hired)), blocked_cells)
        blocked += int(np.count_nonzero(adds[is_blocked]))
        adds[is_blocked] = 0
        fits = adds <= (room - counts.increase)[requesters, None]
        over_cap[requesters] = ~fits.all(axis=1)
        otherwise |= (fits & (adds > 0)).any(axis=0)
    return counts, _Wanted(blocked, over_cap, otherwise)


def empty_plan(options: Options) -> Plan:
    """No deal, with the tables of a plan under terms."""
    return Plan(
        options=options,
        status="no_deal",
        suppliers=table(CAMPAIGN_SUPPLIER_COLUMNS),
        requesters=table(CAMPAIGN_REQUESTER_COLUMNS),
        chosen_edges=table(EDGE_COLUMNS),
    )


def settle_edges(market: Market, options: Options, terms: Terms, p: float, edges: Edges) -> tuple[Plan, TermCounts]:
    """The plan of edges that keep the terms at `p`, as `feasible`; and how many terms keep it from a useful edge."""
    allowed = AllowedPrices(market, options, terms.max_spend, market.width)
    order = np.lexsort((edges.suppliers, edges.requesters))
    edges = edges.where(order)
    hired = np.unique(edges.suppliers)
    with progress.task("Working out payments and rewards"), market.expanding:
        counts, wanted = _count(market, terms, edges, hired, allowed.room(p))
    edges = edges.where(counts.kept)
    # A cap binds too where it is what holds p down.
    capped = (counts.increase > 0) & (p * counts.increase >= terms.max_spend[: len(counts.increase)] * (1 - 1e-12))
    degrees = np.bincount(hired.searchsorted(edges.suppliers), minlength=len(hired))
    binding = TermCounts(
        max_spend=int((wanted.over_cap | capped).sum()),
        max_follows=int((wanted.otherwise & (degrees >= terms.max_follows[hired])).sum()),
        blocks=int(wanted.blocked),
    )
    # Whole counts are summed before any division, so the order of the viewers cannot change a digit.
    shares = counts.shares[degrees > 0, 1:]
    contributions = np.array([math.fsum(row / np.arange(1, len(row) + 1)) for row in shares])
    hired = hired[degrees > 0]
    served = np.flatnonzero(counts.increase)
    q = float(allowed.costs[hired[-1]])
    plan = payments.plan_of(
        options,
        p,
        q,
        payments.requester_table(
            market, options, served, p, counts.increase[served], counts.visibility[served], terms.max_spend
        ),
        payments.supplier_table(market, options, hired, q, contributions, terms.max_follows),
    )
    names = {
        "supplier": market.names(market.suppliers.users[edges.suppliers]),
        "requester": market.names(market.requesters.users[edges.requesters]),
    }
    chosen_edges = table(EDGE_COLUMNS, names).sort_values(list(EDGE_COLUMNS), ignore_index=True)
    return replace(plan, chosen_edges=chosen_edges), binding
