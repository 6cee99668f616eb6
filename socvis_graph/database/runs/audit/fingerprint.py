"""A fingerprint of the graph that costs only what a run touches.

It has the parts `users`, `follows` and `valuations`, each a count, a colon and a checksum. The counts of users and
follows are the whole graph's, which Neo4j keeps ready. The rest is of the run's own users: their ids, the
requesters' visibilities, and their valuations and terms.
"""

import hashlib
from dataclasses import replace
from typing import Any

from socvis_graph.database.connection.client import Store
from socvis_graph.database.runs.storage.parties import MarketEntry, Parties


def fingerprint(
    store: Store, parties: Parties, market: dict[str, MarketEntry], visibilities: dict[str, int], hidden: list[str]
) -> dict[str, str]:
    """The fingerprint of the graph without the follows that the `hidden` runs made."""
    ((users, follows),) = store.with_schema(replace(store.schema, direction="out")).read("graph/counts")
    if hidden:
        follows -= store.read("runs/audit/added_follows", runs=hidden)[0]["follows"]
    valued = [(user, *entry) for user, entry in market.items() if (entry.requester, entry.supplier) != (None, None)]
    return {
        "users": f"{users}:{_checksum([(user, parties.id_now(user)) for user in parties.elements])}",
        "follows": f"{follows}:{_checksum(list(visibilities.items()))}",
        "valuations": f"{len(valued)}:{_checksum(valued)}",
    }


def changes(then: dict[str, str], now: dict[str, str]) -> str:
    """How two fingerprints differ, in words. Empty if they do not."""
    found = []
    for part, digest in then.items():
        old = int(digest.partition(":")[0])
        new = int(now[part].partition(":")[0])
        if digest != now[part]:
            found.append(f"other {part}" if old == new else f"{part} from {old:,} to {new:,}")
    return ", ".join(found)


def _checksum(rows: list[Any]) -> str:
    return hashlib.blake2b(ascii(sorted(rows)).encode(), digest_size=8).hexdigest()
