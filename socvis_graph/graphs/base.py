"""What pricing needs of a graph, wherever it is kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from socvis_graph.loaders.tables import Follows, Valuations

Ints = NDArray[np.int64]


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
