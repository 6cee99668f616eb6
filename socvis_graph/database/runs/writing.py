"""Writing, replacing and deleting a run. Batches go to a draft; one small transaction makes the change."""

import dataclasses
import logging
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from neo4j.exceptions import ConstraintError

from socvis_graph.database.connection.changes import check_finished
from socvis_graph.database.connection.client import Store, Transaction, until_done
from socvis_graph.database.connection.ids import find_users
from socvis_graph.database.connection.mapping import listed
from socvis_graph.database.runs import drafts, reading
from socvis_graph.database.runs.inputs import read_inputs
from socvis_graph.database.runs.record import Record, already_followed, lines, seal
from socvis_graph.model.plan import Plan
from socvis_graph.support import progress
from socvis_graph.support.errors import ConflictError, DatabaseError, InputError, SocvisError

Section = tuple[str, int, Callable[[int, int], list[Any]], int]
"""A query, how many items it adds, the rows for the items from one place to another, and most at a time."""

PART = 250_000
_INDEXES = {"PricingRun": "unique_names", "PricingDraft": "unique_drafts", "BOOSTS": "index_boosts"}

log = logging.getLogger(__name__)


def check_name(store: Store, name: str, *, replace: bool) -> None:
    """Refuse a name that a write could not take."""
    _check_replaceable(reading.find(store, name), replace)


def write(store: Store, plan: Plan, name: str, *, replace: bool) -> Plan:
    """Store a plan, whole or not at all."""
    began = time.perf_counter()
    check_name(store, name, replace=replace)
    check_finished(store)
    users = [*plan.suppliers["user"], *plan.requesters["user"]]
    elements = find_users(store, users)
    if unknown := [user for user in users if user not in elements]:
        raise InputError(f"the plan is for another graph: this one has no user {listed(unknown, 5)}")
    plan = dataclasses.replace(plan, run=name)
    record = Record.new(plan, store.schema, read_inputs(store).fingerprint)
    text = record.to_text()
    _create_indexes(store)
    drafts.sweep(store)
    try:
        with drafts.drafting(store, record.properties | {"seal": seal(text)}, replace=replace):
            _fill(store, record.id, _sections(plan, text, elements))
            check_finished(store)
            seconds = round(time.perf_counter() - began, 4)
            _publish(store, record, seconds, replace)
    except drafts.LostDraftError:
        check_name(store, name, replace=replace)  # most often another writer has won the name
        raise
    try:
        drafts.sweep(store)
    except SocvisError as error:
        log.warning("Run %r is stored, but the next write will have to clear what it replaced: %s", name, error)
    return dataclasses.replace(plan, seconds=plan.seconds | {"write": seconds})


def delete(store: Store, name: str) -> None:
    """Hide a run and clear it, or finish a delete that was cut short."""
    if node := reading.find(store, name):

        def retire(tx: Transaction) -> None:
            now = reading.lock(tx, name)
            if now and now["id"] == node["id"]:
                _check_not_applied(now, "delete")
                tx.run("runs/retire", name=name)

        store.transaction(retire, write=True)
    if name not in drafts.sweep(store) and not node:
        reading.require(store, name)


def _check_replaceable(node: reading.Node | None, replace: bool) -> None:
    if node and not replace:
        raise ConflictError(f"there is a run named {node['name']!r} already; choose another name, or --replace")
    if node:
        _check_not_applied(node, "replace")


def _check_not_applied(node: reading.Node, verb: str) -> None:
    if reading.is_applied(node):
        revert = reading.command("revert", node["name"])
        raise ConflictError(f"run {node['name']!r} is applied; run `{revert}` before you {verb} it")


def _create_indexes(store: Store) -> None:
    def missing() -> list[str]:
        there = {row["subject"] for row in store.read("runs/indexes")}
        return [query for subject, query in _INDEXES.items() if subject not in there]

    for pause in (0.2, 1, 3, None):
        try:
            for query in missing():
                store.write(f"runs/{query}")
            return
        except DatabaseError as error:  # IF NOT EXISTS does not cover another writer's doing the same
            if pause is None or ".Security." in str(getattr(error.__cause__, "code", "")):
                raise
            time.sleep(pause)


def _sections(plan: Plan, text: str, elements: dict[str, str]) -> list[Section]:
    def of_rows(query: str, rows: list[Any], most: int) -> Section:
        return query, len(rows), lambda start, stop: rows[start:stop], most

    def line_rows(numbers: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
        return [{"user": user, "element": elements[user], "numbers": row} for user, row in numbers.items()]

    followed = list(already_followed(plan).items())
    requesters = plan.requesters["user"].tolist()
    starts = np.cumsum([0, *(len(requesters) - len(old) for _, old in followed)]).tolist()

    def boost_rows(start: int, stop: int) -> list[dict[str, Any]]:
        rows = []
        for (supplier, old), first, end in zip(followed, starts, starts[1:], strict=False):
            if first < stop and end > start:
                new = [user for user in requesters if user not in old][max(start - first, 0) : stop - first]
                rows.append({"supplier": elements[supplier], "requesters": [elements[user] for user in new]})
        return rows

    parts = [{"part": at // PART, "text": text[at : at + PART]} for at in range(0, len(text), PART)]
    return [
        of_rows("runs/add_record", parts, 1),
        of_rows("runs/add_rewards", line_rows(lines(plan.suppliers)), drafts.BATCH // 4),
        of_rows("runs/add_charges", line_rows(lines(plan.requesters)), drafts.BATCH // 4),
        ("runs/add_boosts", starts[-1], boost_rows, drafts.BATCH),
    ]


def _fill(store: Store, draft: str, sections: list[Section]) -> None:
    """Write every item. The draft itself says where to go on, so no batch is written twice."""

    def batch(tx: Transaction, limit: int) -> int:
        start = written = drafts.hold(tx, draft)
        for query, size, rows, most in sections:
            if start < size:
                count = min(size - start, limit, most)
                if tx.run(query, id=draft, rows=rows(start, start + count))[0]["added"] != count:
                    raise _user_deleted()
                tx.run("runs/advance", id=draft, written=written + count)
                return count
            start -= size
        return 0

    def commit(limit: int) -> int:
        return store.transaction(lambda tx: batch(tx, limit), write=True)

    with progress.task("Writing the run", sum(section[1] for section in sections)) as task:
        for count in until_done(commit, drafts.BATCH):
            task.advance(count)


def _publish(store: Store, record: Record, seconds: float, replace: bool) -> None:
    plan, name = record.plan, str(record.plan.run)

    def publish(tx: Transaction) -> None:
        tx.run("runs/lock_draft", id=record.id)
        old = reading.lock(tx, name)
        if old and old["id"] == record.id:
            return  # this is the repeat of a commit whose reply was lost
        drafts.hold(tx, record.id)
        _check_replaceable(old, replace)
        if old:
            tx.run("runs/retire", name=name)
        count = len(plan.suppliers) + len(plan.requesters)
        if not tx.run("runs/publish", id=record.id, lines=count, seconds=seconds):
            raise _user_deleted()

    while True:
        try:
            return store.transaction(publish, write=True)
        except DatabaseError as error:
            # Another writer took the name since we looked. The next round meets that run.
            if not isinstance(error.__cause__, ConstraintError) or not reading.find(store, name):
                raise


def _user_deleted() -> ConflictError:
    return ConflictError("a user of the plan was deleted while the run was being written; price again")
