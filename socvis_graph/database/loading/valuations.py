"""Setting, replacing and removing valuations. Only those that differ are written."""

import logging
import math

import numpy as np
import pyarrow as pa

from socvis_graph.database.connection import mapping
from socvis_graph.database.connection.client import Store
from socvis_graph.database.loading.steps import LoadSummary, digest, loading
from socvis_graph.database.reading.users import Stored, read_users
from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.model.tables import Valuations
from socvis_graph.support.errors import InputError

SUBJECT = "valuations"

log = logging.getLogger(__name__)


def load_valuations(
    store: Store, valuations: Valuations, command: str, *, replace: bool, add_users: bool
) -> LoadSummary:
    """Give these users these roles and valuations. With `replace`, everyone else loses theirs."""
    if not add_users and not mapping.has_users(store):
        raise InputError(f"{mapping.EMPTY}, or add --add-users")
    wanted = _as_stored(valuations)
    content = digest(valuations.users, valuations.is_requester, valuations.values, valuations.uncertainty)
    with loading(store, _subject(store), "replace" if replace else "set", content, command) as load:
        users = read_users(store)
        places = locate_users(valuations, users.ids, add_users=add_users)
        new, nodes = places < 0, np.empty(len(places), np.int64)
        nodes[~new] = users.nodes[places[~new]]
        nodes[new] = load.add_users(users, valuations.users.filter(new))
        valued = users.valued
        rows = [
            [node, *stored[:3]]
            for node, stored in zip(nodes.tolist(), wanted, strict=True)
            if not _same(valued.get(node), stored)
        ]
        load.set_valuations(rows)
        removed = load.clear_valuations(users.valued.keys() - nodes.tolist()) if replace else 0
    return LoadSummary(
        users_added=int(new.sum()),
        valuations_set=len(rows),
        valuations_removed=removed,
        unchanged=len(wanted) - len(rows),
    )


def remove_valuations(store: Store, ids: list[str], command: str) -> LoadSummary:
    """Make these users neither requesters nor suppliers."""
    mapping.has_users(store)
    named = pa.array(sorted(set(ids)), pa.large_string())
    with loading(store, _subject(store), "remove", digest(named), command) as load:
        users = read_users(store)
        places = users.places_of(named)
        if unknown := named.filter(places < 0).to_pylist():
            log.warning("the graph lacks these users: %s", mapping.listed(unknown, 5))
        removed = load.clear_valuations(users.valued.keys() & users.nodes[places[places >= 0]].tolist())
    return LoadSummary(valuations_removed=removed, unchanged=len(named) - removed)


def _subject(store: Store) -> str:
    return f"{SUBJECT} {store.schema.requester_property!r} {store.schema.supplier_property!r}"


def _as_stored(valuations: Valuations) -> list[Stored]:
    columns = valuations.is_requester.tolist(), valuations.values.tolist(), valuations.uncertainty.tolist()
    return [
        Stored(value if asks else None, None if asks else value, None if math.isnan(spread) else spread)
        for asks, value, spread in zip(*columns, strict=True)
    ]


def _same(stored: Stored | None, wanted: Stored) -> bool:
    return (
        stored is not None and stored[:3] == wanted[:3] and bool not in map(type, stored or ())
    )  # to Python, true is 1.0
