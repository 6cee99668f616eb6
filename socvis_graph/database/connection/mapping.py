"""Whether a schema's names fit the graph that is there, and what to say when they do not."""

import logging
from collections.abc import Sequence
from weakref import WeakKeyDictionary

from socvis_graph.cypher import load
from socvis_graph.database.connection.client import Store
from socvis_graph.model.schema import OWN_LABELS, OWN_TYPES, Schema
from socvis_graph.support import text
from socvis_graph.support.errors import DatabaseError, InputError

EMPTY = "the database holds no users; load some with `socvis load graph FILE`"

log = logging.getLogger(__name__)
_warned: WeakKeyDictionary[Store, set[str]] = WeakKeyDictionary()


def listed(names: Sequence[str], most: int = 30) -> str:
    """The first few names, for a message."""
    return text.listed(names, most) or "none"


def has_users(store: Store) -> bool:
    """False for an empty database. A label that matches nothing among other nodes is refused."""
    if store.read("graph/users/user_count")[0]["users"]:
        return True
    present = [label for (label,) in store.read("graph/mapping/labels") if label not in OWN_LABELS]
    present = [name for name in present if store.with_schema(Schema(name)).read("graph/users/user_count")[0]["users"]]
    if present:
        raise InputError(
            f"no node has the label {store.schema.user_label!r}; --user-label can name one of: {listed(present)}"
        )
    return False


def type_mismatch(store: Store) -> str | None:
    """What is wrong, if the follows type matches nothing. Users with no relationships at all are a graph."""
    if store.read("graph/mapping/any_follow"):
        return None
    schema = store.schema
    present = [name for name in present_types(store) if name != schema.blocks_type]
    if not present and schema.follows_type == Schema.follows_type:
        return None
    return (
        f"no {schema.follows_type!r} relationship joins two {schema.user_label!r} nodes; "
        f"the types present, for --follows-type: {listed(present)}"
    )


def present_types(store: Store) -> list[str]:
    """The types that relationships have, without socvis's own. Neo4j also lists those that only an index has."""
    names = [name for (name,) in store.read("graph/mapping/types") if name not in OWN_TYPES]
    typed = {name: store.with_schema(Schema(follows_type=name)) for name in names}
    return [name for name in names if typed[name].read("graph/mapping/type_count")[0]["follows"]]


def has_index(store: Store) -> bool:
    """Whether an index finds a user by id. A login that may not list indexes is told nothing about them."""
    schema = store.schema
    try:
        return bool(store.read("graph/mapping/id_index", label=schema.user_label, property=schema.id_property))
    except DatabaseError:
        return True


def constraint_statement(schema: Schema) -> str:
    """The statement that indexes ids."""
    return load("load/users/id_constraint", schema).partition("\n")[2].strip()


def warn_of_missing_index(store: Store) -> None:
    """Say how to make the index."""
    warn_once(store, f"no index finds a user by id; this makes one: {constraint_statement(store.schema)}")


def warn_once(store: Store, text: str) -> None:
    """Log a warning, unless this connection has had it already."""
    if text not in _warned.setdefault(store, set()):
        _warned[store].add(text)
        log.warning("%s", text)
