"""Writing spending caps and follow limits. They belong to a user, so they outlast a table that is silent on them."""

import logging
import math
from collections.abc import Iterable

from socvis_graph.database.loading.steps import Load
from socvis_graph.database.reading.numbers import is_stored_as
from socvis_graph.database.reading.users import Stored, Users
from socvis_graph.model.tables import TERMS, MarketRows
from socvis_graph.support.arrays import Ints
from socvis_graph.support.text import counted

_STORED_AS = {"max_spend": float, "max_follows": int}

log = logging.getLogger(__name__)


def stated_terms(table: MarketRows) -> list[str]:
    """The terms for which a table has a column."""
    return [term for term in TERMS if getattr(table, term) is not None]


def write_terms(load: Load, users: Users, table: MarketRows, nodes: Ints) -> int:
    """Store the terms of a table, in which a blank removes one. Returns how many changed.

    Args:
        load: The load that writes.
        users: The users as they are stored.
        table: Valuations or answers.
        nodes: The node number of each row's user.
    """
    stored = users.by_node
    changed = 0
    for term in stated_terms(table):
        limits = getattr(table, term).tolist()
        rows = []
        for node, limit in dict(zip(nodes.tolist(), limits, strict=True)).items():
            wanted = None if math.isnan(limit) else _STORED_AS[term](limit)
            if not is_stored_as(getattr(stored.get(node, Stored()), term), wanted):
                rows.append([node, wanted])
        load.write_rows("Writing terms", f"load/market/set_{term}", rows)
        changed += len(rows)
    return changed


def clear_terms(load: Load, users: Users, terms: Iterable[str], nodes: set[int]) -> int:
    """Take these terms from these users, and return how many there were."""
    stored = users.by_node
    cleared = 0
    for term in terms:
        rows = [[node, None] for node in sorted(nodes & stored.keys()) if getattr(stored[node], term) is not None]
        load.write_rows("Removing terms", f"load/market/set_{term}", rows)
        cleared += len(rows)
    return cleared


def say_which_stay(users: Users, table: MarketRows, nodes: Ints) -> None:
    """Say that the table's users keep the terms for which it has no column."""
    named = [users.by_node[node] for node in users.by_node.keys() & nodes.tolist()]
    for term in TERMS:
        holders = sum(getattr(stored, term) is not None for stored in named)
        if holders and term not in stated_terms(table):
            log.info("The stored %s of %s stays; a blank in such a column removes one.", term, counted(holders, "user"))
