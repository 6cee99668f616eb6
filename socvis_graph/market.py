"""Who wants what, and who sees whom: the input of all pricing."""

import time
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph import sets
from socvis_graph.capacity import require_memory
from socvis_graph.graphs.base import Expander
from socvis_graph.kernels import Floats, Ints
from socvis_graph.loaders import Valuations, locate_users
from socvis_graph.pricing.weights import Weights, in_units, memory_for_weights

_SAMPLE = 256
_SURELY_FITS = 50e6


class Side(NamedTuple):
    """The requesters or the suppliers, keenest first, then by id as text. A price admits a prefix."""

    users: Ints
    values: Floats
    uncertainty: Floats
    id_order: Ints

    def rows(self, kept: np.ndarray) -> "Side":
        """Only these rows, given as places or as a mask."""
        return Side(self.users[kept], self.values[kept], self.uncertainty[kept], self.id_order[kept])

    def ranked(self, falling: bool) -> tuple["Side", Ints]:
        """This side in its proper order, and where each row came from."""
        order = np.lexsort((self.id_order, -self.values if falling else self.values))
        return self.rows(order), order


class Sight:
    """A graph's visible sets at one τ, for fixed suppliers. `with sight as expander` counts the time spent expanding.

    Supplier s covers V(s, τ − 1). The covered users alone carry weight, and `columns` lists them.
    """

    def __init__(self, expander: Expander, tau: int, suppliers: Ints) -> None:
        self.expander, self.tau, self.seconds = expander, tau, 0.0
        with self:
            self._check_memory(suppliers)
            batches = list(expander.batches(suppliers, tau - 1))
            order = np.argsort(np.concatenate([np.zeros(0, np.int64), *(places for places, _ in batches)]))
            whole = sets.joined([batch for _, batch in batches])
            del batches
            self.covers, covered = sets.renumbered(whole, order, expander.size)
        self.columns = np.zeros(sets.padded(len(covered)), np.int64)
        self.columns[: len(covered)] = covered

    def _check_memory(self, suppliers: Ints) -> None:
        size = self.expander.size
        per_entry = 2 * sets.ENTRY_BYTES  # the covers stand twice while they are renumbered
        if len(suppliers) * size / 64 * per_entry < _SURELY_FITS:
            return
        sample = suppliers[:: -(-len(suppliers) // _SAMPLE)].copy()
        sizes = self.expander.sizes(sample, self.tau - 1)
        entries = np.minimum(sizes, size / 64).mean() * len(suppliers)
        require_memory(
            entries * per_entry + memory_for_weights(min(size, int(sizes.mean() * len(suppliers)))),
            f"pricing {len(suppliers):,} suppliers who reach about {sizes.mean():,.0f} users each",
            "lower --tau, give fewer suppliers a valuation, or use a machine with more memory",
        )

    def __enter__(self) -> Expander:
        self._start = time.perf_counter()
        return self.expander

    def __exit__(self, *exception: object) -> None:
        self.seconds += time.perf_counter() - self._start


class Market:
    """Requesters and suppliers with their valuations, and the weights that turn hiring into coverage."""

    def __init__(self, ids: pa.Array, requesters: Side, suppliers: Side, sight: Sight, covers: sets.Sets) -> None:
        self.ids, self.requesters, self.suppliers, self.sight = ids, requesters, suppliers, sight
        self.covers = covers
        self.width = len(sight.columns)

    @classmethod
    def of(cls, ids: pa.Array, valuations: Valuations, expander: Expander, tau: int) -> "Market":
        """The market of these valuations among the users `ids`."""
        everyone = Side(
            locate_users(valuations, ids),
            valuations.values + 0.0,
            valuations.uncertainty,
            np.argsort(pc.sort_indices(valuations.users).to_numpy()),
        )
        asks = valuations.is_requester
        requesters, _ = everyone.rows(asks).ranked(falling=True)
        suppliers, _ = everyone.rows(~asks).ranked(falling=False)
        sight = Sight(expander, tau, suppliers.users)
        return cls(ids, requesters, suppliers, sight, sight.covers)

    def revalued(self, requester_values: Floats, supplier_values: Floats) -> "Market":
        """The same users and visible sets under other valuations, given in this market's order."""
        requesters, _ = self.requesters._replace(values=requester_values).ranked(falling=True)
        suppliers, order = self.suppliers._replace(values=supplier_values).ranked(falling=False)
        return Market(self.ids, requesters, suppliers, self.sight, sets.taken_from(self.covers, order))

    def names(self, users: Ints) -> list[str]:
        """The ids of these users."""
        return self.ids.take(users).to_pylist()

    def _weights(self, amounts: Ints, scale: int) -> Weights:
        sight, requesters = self.sight, self.requesters.users

        def tally(start: int, stop: int) -> Ints:
            with sight as expander:
                return expander.tally(requesters[start:stop], sight.tau, amounts[start:stop], sight.columns)

        return Weights(tally, amounts, self.width, scale)

    @cached_property
    def cover_sizes(self) -> Ints:
        """How many users each supplier covers."""
        return sets.shared(self.covers, self.covers.rows, ~sets.bitmap(self.width))

    @cached_property
    def counting(self) -> Weights:
        """Weights whose coverage is the increase I."""
        return self._weights(np.ones(len(self.requesters.users), np.int64), 1)

    @cached_property
    def valuing(self) -> Weights:
        """Weights whose coverage is the welfare."""
        return self._weights(*in_units(self.requesters.values, int(self.cover_sizes.sum())))

    def weights(self, objective: str) -> Weights:
        """The weights that hiring maximises for this objective."""
        return self.valuing if objective == "welfare" else self.counting

    @cached_property
    def supplier_visibility(self) -> Ints:
        """Each supplier's own visibility."""
        with self.sight as expander:
            return expander.sizes(self.suppliers.users, self.sight.tau) - 1
