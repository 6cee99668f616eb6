"""What pricing needs of a graph, wherever it is kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from socvis_graph.loaders.tables import Follows, Valuations

if TYPE_CHECKING:
    from socvis_graph.sets import Sets

Ints = NDArray[np.int64]


class Expander(Protocol):
    """Answers about the visible sets V(u, hops) of users numbered below `size`, in bounded memory."""

    size: int

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, "Sets"]]:
        """The sets themselves, a bounded batch at a time, each with its users' places in `users`."""

    def tally(self, users: Ints, hops: int, amounts: Ints, columns: Ints) -> Ints:
        """For each user in `columns`, the summed amounts of the `users` whose sets hold it."""

    def overlap(self, users: Ints, hops: int, others: NDArray[np.uint64]) -> Ints:
        """A row for each user: its set's size, and how many of its members are in the bitmap `others`."""

    def sizes(self, users: Ints, hops: int) -> Ints:
        """The size of each user's set."""


class RemoteSets(Protocol):
    """Visible sets that a server expands. It can be pickled, so that a worker can run its own queries."""

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, NDArray[np.int32]]]:
        """V(u, hops) of each user, in order, as (starts, members) for runs of users of bounded size."""

    def sizes(self, users: Ints, hops: int) -> Ints:
        """|V(u, hops)| of each user, counted on the server."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A graph's users, numbered by their place in `users`, with their valuations and their edges.

    Every user in `valuations` is in `users`. Memory holds the edges themselves; Neo4j answers queries.
    """

    users: pa.LargeStringArray
    valuations: Valuations
    edges: Follows | RemoteSets
