"""The users of a Neo4j graph: their ids as text, their node numbers, and their valuations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph.database.connection.client import Store, smaller
from socvis_graph.database.connection.failures import LimitError
from socvis_graph.database.connection.mapping import listed
from socvis_graph.database.connection.streaming import in_parallel
from socvis_graph.loaders.tabular.ids import tidy
from socvis_graph.support import progress
from socvis_graph.support.arrays import Ints
from socvis_graph.support.errors import ConflictError, InputError

_NODES_A_SCAN = 1_000_000


class Stored(NamedTuple):
    """A user's market properties as Neo4j holds them, unchecked. None is an absent one."""

    requester: Any = None
    supplier: Any = None
    uncertainty: Any = None
    """One number, or [as requester, as supplier] where a user's two roles differ in it."""
    max_spend: Any = None
    max_follows: Any = None

    @property
    def roles(self) -> int:
        """How many of the two valuations there are."""
        return (self.requester is not None) + (self.supplier is not None)


@dataclass(frozen=True, eq=False)
class Users:
    """Every user, numbered by place. Queries go by node number, which needs no index and travels fastest."""

    ids: pa.LargeStringArray
    nodes: Ints
    integer_ids: bool
    stored: dict[int, Stored]
    """By place, for those who have any such property."""

    @cached_property
    def by_node(self) -> dict[int, Stored]:
        """The same by node number."""
        return {int(self.nodes[place]): stored for place, stored in self.stored.items()}

    @property
    def valued(self) -> set[int]:
        """The node numbers of those who have a valuation."""
        return {node for node, stored in self.by_node.items() if stored.roles}

    def places_of(self, ids: pa.Array) -> Ints:
        """The place of each id, or -1. Readers tidy ids, so one also finds a stored id with stray spaces."""
        places = pc.index_in(ids, value_set=self.ids)
        if places.null_count:
            places = pc.coalesce(places, pc.index_in(ids, value_set=tidy(self.ids)))
        return places.fill_null(-1).to_numpy().astype(np.int64)


class Places:
    """Turns node numbers into places, and anything else into -1."""

    def __init__(self, nodes: Ints) -> None:
        self.nodes = nodes

    def __reduce__(self) -> tuple[Any, ...]:
        return Places, (self.nodes,)

    @cached_property
    def _index(self) -> pd.Index:
        index = pd.Index(self.nodes)
        index.get_indexer(self.nodes[:1])  # builds the hash table before threads share it
        return index

    def __call__(self, nodes: Any) -> Ints:
        return self._index.get_indexer(np.asarray(nodes, np.int64))


def graph_changed() -> ConflictError:
    """The error for a user who came or went between two queries."""
    return ConflictError("users were added or deleted while socvis worked on the graph; run the command again")


def read_users(store: Store) -> Users:
    """Read all users. A missing, repeated or unusable id is refused by name."""
    nodes = user_nodes(store)

    def read(batch: Ints) -> tuple[int, int, Any]:
        (row,) = store.read("graph/users/users", nodes=batch.tolist())
        if row["nodes"] != batch.tolist():
            raise graph_changed()
        return len(batch), len(batch), row

    chunks, integers = [], 0
    valued: dict[int, Stored] = {}
    with progress.task("Reading users", len(nodes)) as task:
        for count, row in in_parallel(nodes, read, 50_000):
            ids = row["ids"]
            if "" in ids or not set(map(type, ids)) <= {str, int}:
                raise _bad_ids(store, row["nodes"], ids)
            integers += list(map(type, ids)).count(int)
            chunks.append(pa.array(map(str, ids), pa.large_string()))
            valued |= {int(np.searchsorted(nodes, node)): Stored(*stored) for node, *stored in row["valued"]}
            task.advance(count)
    users = Users(
        pa.chunked_array(chunks, pa.large_string()).combine_chunks(), nodes, 2 * integers > len(nodes), valued
    )
    repeated = users.places_of(users.ids) != np.arange(len(nodes))
    if repeated.any():
        raise InputError(
            f"{store.schema.id_property} must differ among {store.schema.user_label} nodes, but these are "
            f"repeated: {listed(users.ids.filter(repeated).unique().to_pylist(), 5)}"
        )
    return users


def user_nodes(store: Store) -> Ints:
    """The node number of every user, rising."""
    count, size = store.read("graph/users/user_count")[0]["users"], _NODES_A_SCAN
    while True:
        parts = count // size + 1
        try:
            found = [
                np.array(store.read("graph/users/user_nodes", part=part, parts=parts)[0]["nodes"], np.int64)
                for part in range(parts)
            ]
        except LimitError as error:
            size = smaller(min(size, count), error)
            if count // size > 1000:  # each part scans every user, so more parts would not help
                raise
        else:
            return np.sort(np.concatenate(found))


def _bad_ids(store: Store, nodes: list[int], ids: list[Any]) -> InputError:
    label, name = store.schema.user_label, store.schema.id_property
    node, user = next(row for row in zip(nodes, ids, strict=True) if row[1] == "" or type(row[1]) not in (str, int))
    which = f"the {label} node with id(n) = {node}"
    if user != "":
        return InputError(f"{which} has {name} = {user!r:.80}; an id must be text or an integer")
    present = [row["property"] for row in store.read("graph/mapping/properties")]
    if name in present:
        return InputError(f"{which} has no {name}; every user needs one")
    return InputError(f"{which} has no {name}; --id-property can name one of: {listed(present)}")
