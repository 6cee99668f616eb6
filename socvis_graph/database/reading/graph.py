"""A graph in Neo4j, read as pricing needs it."""

import logging
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from socvis_graph.database.connection import mapping
from socvis_graph.database.connection.client import Store
from socvis_graph.database.connection.streaming import in_parallel
from socvis_graph.database.reading.answers import read_stored_answers
from socvis_graph.database.reading.market import checked_valuations, read_blocks, stored_currency
from socvis_graph.database.reading.users import Places, Users, graph_changed, read_users
from socvis_graph.database.reading.visible_sets import CypherSets
from socvis_graph.loaders.graphs.follows import follows_from_arrays
from socvis_graph.model.money import common_currency
from socvis_graph.model.schema import Schema
from socvis_graph.model.tables import Follows, Valuations
from socvis_graph.support import progress
from socvis_graph.support.arrays import Ints
from socvis_graph.support.errors import InputError
from socvis_graph.visibility.snapshot import Request, Snapshot

log = logging.getLogger(__name__)


def read_snapshot(store: Store, request: Request) -> Snapshot:
    """The users and the market, with the edges themselves ("local") or the means to query them."""
    if not mapping.has_users(store):
        raise InputError(mapping.EMPTY)
    users, valuations = _read_checked(store, request)
    edges = _fetch_follows(store, users) if request.expand == "local" else CypherSets(store, users.nodes)
    snapshot = Snapshot(users.ids, valuations, edges)
    if request.valued:
        answers = read_stored_answers(store, users, valuations.currency, terms=request.terms)
        snapshot = replace(snapshot, answers=answers)
    if request.valued and request.terms:
        snapshot = replace(snapshot, blocks=read_blocks(store, users))
    return snapshot


def count_graph(store: Store) -> dict[str, int]:
    """How many users, follows, requesters and suppliers there are. Repeats and self-follows do not count."""
    if not mapping.has_users(store):
        log.warning(mapping.EMPTY)
        return {"users": 0, "follows": 0, "requesters": 0, "suppliers": 0}
    users, valuations = _read_checked(store, Request(terms=False))
    count, requesters = len(users.nodes), int(valuations.is_requester.sum())
    return {
        "users": count,
        "follows": int(CypherSets(store, users.nodes).sizes(np.arange(count), 1).sum()) - count,
        "requesters": requesters,
        "suppliers": len(valuations.values) - requesters,
    }


def _read_checked(store: Store, request: Request) -> tuple[Users, Valuations]:
    schema = store.schema
    if mismatch := mapping.type_mismatch(store):
        raise InputError(mismatch)
    users = read_users(store)
    valuations = Valuations.empty()
    if request.valued:
        currency = common_currency(stored_currency(store), request.currency)
        valuations = checked_valuations(users, schema, currency, terms=request.terms)
    else:
        valuations = replace(valuations, currency=request.currency)
    if not mapping.has_index(store):
        mapping.warn_of_missing_index(store)
    for name, usual, found in (
        (schema.requester_property, Schema.requester_property, valuations.is_requester.any()),
        (schema.supplier_property, Schema.supplier_property, not valuations.is_requester.all()),
    ):
        if request.valued and name != usual and not found:
            present = mapping.listed([row["property"] for row in store.read("graph/mapping/properties")])
            mapping.warn_once(store, f"no user has the property {name!r}; the first users have {present}")
    return users, valuations


def _fetch_follows(store: Store, users: Users) -> Follows:
    places = Places(users.nodes)

    def fetch(batch: Ints) -> tuple[int, int, Any]:
        (row,) = store.read("graph/sets/followed", nodes=batch.tolist())
        if row["nodes"] != batch.tolist():
            raise graph_changed()
        follower = np.repeat(places(batch), list(map(len, row["followed"])))
        followed = places(np.fromiter(chain.from_iterable(row["followed"]), np.int64, len(follower)))
        return len(batch), len(follower), np.stack([follower, followed])[:, followed >= 0].astype(np.int32)

    parts = []
    with progress.task("Fetching follows", len(users.nodes)) as task:
        for count, pairs in in_parallel(users.nodes, fetch, 20_000):
            parts.append(pairs)
            task.advance(count)
    return follows_from_arrays(users.ids, *np.concatenate(parts, axis=1))
