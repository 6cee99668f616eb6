"""The fingerprint that runs of format 1 hold: of every user, follow and valuation. It takes a read of them all."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from socvis_graph.database.connection.client import Store, in_batches
from socvis_graph.database.runs.storage.parties import USERS, all_users
from socvis_graph.support import progress

Hashes = NDArray[np.uint64]


def whole_fingerprint(store: Store, hidden: list[str]) -> dict[str, str]:
    """For `users`, `follows` and `valuations`: their count, a colon, and the sum of their hashes.

    It leaves out the follows that the `hidden` runs made, and depends on ids as text alone: not on order, parallel
    edges or self-follows.
    """
    elements = all_users(store)
    counts = dict.fromkeys(("users", "follows", "valuations"), 0)
    sums = dict(counts)

    def read(batch: list[str]) -> list[Any]:
        return store.read("runs/audit/whole_graph", elements=batch, runs=hidden)

    with progress.task("Fingerprinting the graph", len(elements)) as task:
        for size, rows in in_batches(elements, read, USERS):
            for part, hashes in _hashed(rows).items():
                counts[part] += len(hashes)
                sums[part] += int(hashes.sum(dtype=np.uint64))
            task.advance(size)
    return {part: f"{count}:{sums[part] % 2**64:016x}" for part, count in counts.items()}


def _hashed(rows: list[Any]) -> dict[str, Hashes]:
    users = _hash(str(row["user"]) for row in rows)
    followers = [set(map(str, row["followers"])) for row in rows]
    followed = np.repeat(users, [len(some) for some in followers])
    valued = [
        ",".join([*map(_number, row["valuations"]), str(row["user"])])
        for row in rows
        if row["valuations"][:2] != [None, None]
    ]
    return {
        "users": users,
        "follows": _mix(_mix(followed) + _hash(user for some in followers for user in some)),
        "valuations": _hash(valued),
    }


def _number(value: Any) -> str:
    return (value + 0.0).hex() if isinstance(value, int | float) else str(value)


def _hash(texts: Iterable[str]) -> Hashes:
    return np.frombuffer(b"".join(hashlib.blake2b(text.encode(), digest_size=8).digest() for text in texts), "<u8")


def _mix(x: Hashes) -> Hashes:
    """The finalizer of SplitMix64. Without it, a sum of hashes would miss two follows that trade ends."""
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)
