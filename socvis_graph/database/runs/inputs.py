"""What a run was priced on: the users, follows and valuations of the graph, and a fingerprint of them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from socvis_graph.database.connection.client import Store, in_batches
from socvis_graph.database.reading.users import user_nodes
from socvis_graph.support import progress

Hashes = NDArray[np.uint64]

BATCH = 10_000


@dataclass(frozen=True)
class Inputs:
    """The graph as it is. Valuations are by user, as stored, and so not always numbers."""

    fingerprint: dict[str, str]
    """For `users`, `follows` and `valuations`: their count, a colon, and the sum of their hashes."""
    requesters: dict[str, Any]
    suppliers: dict[str, Any]


def read_inputs(store: Store, hidden: Sequence[str] = ()) -> Inputs:
    """Read the graph once, leaving out the follows that the `hidden` runs added.

    The fingerprint depends on ids as text alone: not on order, node numbers, parallel edges or self-follows.
    """
    nodes = user_nodes(store)
    hashes = np.zeros(len(nodes), np.uint64)
    edges, valued = [], []
    requesters, suppliers = {}, {}

    def read(batch: NDArray[np.int64]) -> list[list[Any]]:
        return store.read("runs/inputs", nodes=batch.tolist(), hidden=list(hidden))[0]["users"]

    with progress.task("Fingerprinting the graph", len(nodes)) as task:
        for size, rows in in_batches(nodes, read, BATCH):
            places = np.searchsorted(nodes, [row[0] for row in rows])
            hashes[places] = _hash(str(row[1]) for row in rows)
            edges.append(_edges(nodes, places, [row[5] for row in rows]))
            for _, user, asks, offers, spread, _ in rows:
                if asks is not None:
                    requesters[str(user)] = asks
                if offers is not None:
                    suppliers[str(user)] = offers
                if asks is not None or offers is not None:
                    valued.append(",".join([*map(_number, (asks, offers, spread)), str(user)]))
            task.advance(size)
    follows = (_mix(_mix(hashes[pairs >> 32]) + hashes[pairs & 0xFFFFFFFF]) for pairs in edges)
    digests = {
        "users": _digest([hashes]),
        "follows": _digest(follows),
        "valuations": _digest([_hash(valued)]),
    }
    return Inputs(digests, requesters, suppliers)


def _edges(nodes: NDArray[np.int64], places: NDArray[np.intp], followers: list[list[int]]) -> NDArray[np.int64]:
    """The distinct follows between two different users, each as `followed << 32 | follower`."""
    sources = np.fromiter(chain.from_iterable(followers), np.int64)
    followed = np.repeat(places, [len(some) for some in followers])
    follower = np.searchsorted(nodes, sources).clip(max=len(nodes) - 1)
    return np.unique((followed << 32 | follower)[(nodes[follower] == sources) & (follower != followed)])


def _number(value: Any) -> str:
    return (value + 0.0).hex() if isinstance(value, int | float) else str(value)


def _hash(texts: Iterable[str]) -> Hashes:
    return np.frombuffer(b"".join(hashlib.blake2b(text.encode(), digest_size=8).digest() for text in texts), "<u8")


def _mix(x: Hashes) -> Hashes:
    """The finalizer of SplitMix64. Without it, a sum of hashes would miss two follows that trade ends."""
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


def _digest(chunks: Iterable[Hashes]) -> str:
    count = total = 0
    for chunk in chunks:
        count, total = count + len(chunk), total + int(chunk.sum(dtype=np.uint64))
    return f"{count}:{total % 2**64:016x}"
