"""A run's visibilities and contributions, counted again by Neo4j. Nothing here is shared with pricing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from socvis_graph.database.connection.client import Store, in_batches
from socvis_graph.support import progress

SUPPLIERS = 50
REQUESTERS = 200


@dataclass(frozen=True)
class Recount:
    """By user: a requester's visibility without and with the run's edges, and a supplier's Shapley value."""

    before: dict[str, int]
    after: dict[str, int]
    contributions: dict[str, float]


def recount(store: Store, suppliers: list[str], requesters: list[str], tau: int, hidden: list[str]) -> Recount:
    """Count for these element ids, leaving out the follows that the `hidden` runs added.

    The server walks and counts. The client only adds up the batches, and hands each total to the next query.
    """
    reached: Counter[int] = Counter()
    seen: Counter[int] = Counter()
    found = Recount({}, {}, {})
    with progress.task("Recounting", 2 * len(suppliers) + len(requesters)) as task:

        def rows(query: str, users: list[str], size: int, **params: Any) -> Iterator[Any]:
            def read(batch: list[str]) -> list[Any]:
                return store.read(f"runs/recount_{query}", hops=tau, elements=batch, hidden=hidden, **params)

            for count, batch_rows in in_batches(users, read, size):
                yield from batch_rows
                task.advance(count)

        for viewers, counts in rows("cover", suppliers, SUPPLIERS):
            reached.update(dict(zip(viewers, counts, strict=True)))
        for visibilities, viewers, counts in rows("visibility", requesters, REQUESTERS, covered=list(reached)):
            seen.update(dict(zip(viewers, counts, strict=True)))
            for user, before, after in visibilities:
                found.before[str(user)], found.after[str(user)] = before, after
        totals = {"requesters": len(requesters), "reached": _as_map(reached), "seen": _as_map(seen)}
        for user, contribution in rows("contribution", suppliers, SUPPLIERS, **totals):
            found.contributions[str(user)] = contribution
    return found


def _as_map(counts: Counter[int]) -> dict[str, int]:
    return {str(node): count for node, count in counts.items()}
