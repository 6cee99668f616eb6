"""Setting, replacing and removing valuations, with their terms. Only what differs is written."""

import logging
import math
from collections import defaultdict
from dataclasses import replace as with_fields
from typing import Any

import numpy as np
import pyarrow as pa

from socvis_graph.database.connection import mapping
from socvis_graph.database.connection.client import Store
from socvis_graph.database.loading import terms
from socvis_graph.database.loading.currency import amount_properties, currency_to_load, warn_of_new_currency
from socvis_graph.database.loading.steps import Load, LoadSummary, digest, loading
from socvis_graph.database.reading.market import stored_currency, uncertainties, with_answers
from socvis_graph.database.reading.numbers import is_stored_as
from socvis_graph.database.reading.users import Stored, Users, read_users
from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.model.tables import Valuations
from socvis_graph.support.arrays import Ints
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted, listed

SUBJECT = "valuations"

# A role's valuation and uncertainty, as requester and then as supplier. A role that is not held has neither.
Role = tuple[Any, Any]
_NO_ROLE: Role = (None, None)

log = logging.getLogger(__name__)


def load_valuations(
    store: Store, valuations: Valuations, command: str, *, replace: bool, add_users: bool
) -> LoadSummary:
    """Give these users these roles, valuations and terms. With `replace`, everyone else loses theirs."""
    if not add_users and not mapping.has_users(store):
        raise InputError(f"{mapping.EMPTY}, or add --add-users")
    with loading(store, _subject(store), "replace" if replace else "set", _content(valuations), command) as load:
        users = read_users(store)
        places = locate_users(valuations, users.ids, add_users=add_users)
        others = users.by_node.keys() - users.nodes[places[places >= 0]].tolist()
        # Those who have answered stay in the market without a valuation, so they keep their terms.
        leaving = others - with_answers(store, users, sorted(others)) if replace else set()
        replaced = _replaced_amounts(store, users, valuations, others - leaving) if replace else []
        currency = currency_to_load(store, valuations.currency, replaces=replaced)

        nodes, added = load.nodes_of(users, valuations.users, places)
        removed = load.clear_valuations(users, others) if replace else 0
        terms_changed = terms.clear_terms(load, users, terms.stated_terms(valuations), leaving)
        users = _enter_currency(load, store, users, currency, nodes, others_stay=not replace)

        # Caps go first, so that an interrupted load never leaves a requester in the market without one.
        terms_changed += terms.write_terms(load, users, valuations, nodes)
        changed, lost = _write_roles(load, users, valuations, nodes)
        terms.say_which_stay(users, valuations, nodes)
        if lost and not replace:
            log.warning(
                "%s lost a role that %s does not give: %s; a user keeps both roles only with a row for each",
                counted(len(lost), "user"),
                valuations.source,
                listed(valuations.users.filter(np.isin(nodes, lost)).to_pylist(), 5),
            )
    return LoadSummary(
        users_added=added,
        valuations_set=changed,
        valuations_removed=removed + _dropped_roles(users, lost),
        terms_changed=terms_changed,
        unchanged=len(nodes) - changed,
    )


def remove_valuations(store: Store, ids: list[str], command: str) -> LoadSummary:
    """Make these users neither requesters nor suppliers. Their terms stay."""
    mapping.has_users(store)
    named = pa.array(sorted(set(ids)), pa.large_string())
    with loading(store, _subject(store), "remove", digest(named), command) as load:
        users = read_users(store)
        places = users.places_of(named)
        if unknown := named.filter(places < 0).to_pylist():
            log.warning("the graph lacks these users: %s", listed(unknown, 5))
        valued = users.valued & set(users.nodes[places[places >= 0]].tolist())
        removed = load.clear_valuations(users, valued)
    return LoadSummary(valuations_removed=removed, unchanged=len(named) - len(valued))


def _subject(store: Store) -> str:
    return f"{SUBJECT} {store.schema.requester_property!r} {store.schema.supplier_property!r}"


def _content(valuations: Valuations) -> str:
    """What tells this load from another. A table without terms or a currency keeps the name that it always had."""
    columns = [valuations.is_requester, valuations.values, valuations.uncertainty]
    stated = terms.stated_terms(valuations)
    columns += [getattr(valuations, term) for term in stated]
    words = "".join([*stated, valuations.currency or ""])
    return digest(valuations.users, *columns, np.frombuffer(words.encode(), np.uint8))


def _replaced_amounts(store: Store, users: Users, valuations: Valuations, keeping_terms: set[int]) -> list[str]:
    """The properties in which a replacing load leaves no old amount."""
    *valuation_properties, cap_property = amount_properties(store.schema)
    if valuations.max_spend is None or any(users.by_node[node].max_spend is not None for node in keeping_terms):
        return valuation_properties
    return [*valuation_properties, cap_property]


def _enter_currency(
    load: Load, store: Store, users: Users, currency: str | None, nodes: Ints, *, others_stay: bool
) -> Users:
    """Record the currency, and return the users as they are stored then."""
    before = stored_currency(store)
    named = set(nodes.tolist())
    if before != currency:
        warn_of_new_currency(before, currency, staying=len(users.valued - named) if others_stay else 0)
    if before and before != currency:
        # The old amounts go before their currency does, so that no interruption leaves dollars called euros.
        load.clear_valuations(users, named)
        terms.clear_terms(load, users, ["max_spend"], named)
        users = with_fields(
            users, stored={place: Stored(max_follows=held.max_follows) for place, held in users.stored.items()}
        )
    load.set_currency(currency, amount_properties(store.schema))
    return users


def _write_roles(load: Load, users: Users, valuations: Valuations, nodes: Ints) -> tuple[int, list[int]]:
    """Write the users whose roles differ. Returns how many valuations were set, and who lost a role."""
    wanted: dict[int, list[Role]] = defaultdict(lambda: [_NO_ROLE, _NO_ROLE])
    columns = (nodes, valuations.is_requester, valuations.values, valuations.uncertainty)
    for node, is_requester, value, uncertainty in zip(*(column.tolist() for column in columns), strict=True):
        wanted[node][0 if is_requester else 1] = (value, None if math.isnan(uncertainty) else uncertainty)

    rows = []
    changed = 0
    lost = []
    for node, roles in wanted.items():
        stored = _roles(users.by_node.get(node, Stored()))
        differing = [role for role, old in zip(roles, stored, strict=True) if not all(map(is_stored_as, old, role))]
        if differing:
            rows.append([node, roles[0][0], roles[1][0], _uncertainty_to_store(roles)])
            changed += len(differing) - differing.count(_NO_ROLE)
        if _NO_ROLE in differing:
            lost.append(node)
    load.write_rows("Writing valuations", "load/market/set_valuations", rows)
    return changed, lost


def _dropped_roles(users: Users, lost: list[int]) -> int:
    """How many of these users held both roles. The others only changed sides, which counts as a valuation set."""
    return sum(users.by_node[node].roles == 2 for node in lost)


def _roles(stored: Stored) -> list[Role]:
    pairs = zip((stored.requester, stored.supplier), uncertainties(stored), strict=True)
    return [_NO_ROLE if value is None else (value, uncertainty) for value, uncertainty in pairs]


def _uncertainty_to_store(roles: list[Role]) -> float | list[float] | None:
    """One number, or one for each role where they differ. A list in Neo4j cannot hold null, so NaN stands for it."""
    held = [uncertainty for value, uncertainty in roles if value is not None]
    if len(set(held)) == 1:
        return held[0]
    return [math.nan if uncertainty is None else uncertainty for uncertainty in held]
