"""Making a run's edges real follows, and taking them away again.

Both hold the graph's change lock, and mark the graph as half changed until their last transaction.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from socvis_graph.database.connection.changes import Change, changing, check_finished, unfinished
from socvis_graph.database.connection.client import Store, Transaction, in_batches
from socvis_graph.database.connection.ids import find_users
from socvis_graph.database.reading.users import user_nodes
from socvis_graph.database.runs import drafts, reading
from socvis_graph.database.runs.audit import audit
from socvis_graph.database.runs.inputs import BATCH
from socvis_graph.database.runs.reading import Node
from socvis_graph.database.runs.record import Record, already_followed, schema_of
from socvis_graph.support import progress
from socvis_graph.support.errors import ConflictError

log = logging.getLogger(__name__)


def apply(store: Store, name: str, *, force: bool) -> int:
    """Add a run's follows, or the rest of them, and return how many this call added."""
    node, record = reading.open_run(store, name)
    store = store.with_schema(record.schema)
    with changing(store, _key(node)) as change:
        node = _same_run(reading.find(store, name), node)
        check_finished(store, except_key=_key(node))
        if node.get("state") == "applied" and not force:
            return 0
        resumed = node.get("state") == "applying" and _key(node) in unfinished(store)
        if node.get("state") == "reverting":
            raise ConflictError(f"run {name!r} is half reverted; finish with `{reading.command('revert', name)}`")
        if not (force or resumed):
            _check_current(store, node, record)
        if not resumed and node.get("state") != "applied":
            others = [run for run in reading.all_runs(store) if run["id"] != node["id"]]
            node["applied_over"] = [run["id"] for run in others if reading.is_applied(run)]
        with _passing(store, change, node, "apply", "applied"):
            added = _add_follows(store, change, record)
    if added and record.schema.direction == "both":
        log.warning("These follows count both ways, so the requesters now follow the suppliers too.")
    return added


def revert(store: Store, name: str) -> int:
    """Take away the follows that only this run needs, and return how many this call removed."""
    try:
        node, record = reading.open_run(store, name)
        store = store.with_schema(record.schema)
    except reading.BrokenRecordError:  # the follows carry their own marks, so even such a run can be undone
        node = reading.require(store, name)
        store = store.with_schema(schema_of(node))
    if not reading.is_applied(node):
        return 0
    with changing(store, _key(node)) as change:
        node = _same_run(reading.find(store, name), node)
        with _passing(store, change, node, "revert", "proposed"):
            return _release_follows(store, change, node["id"])


def _key(node: Node) -> str:
    return f"run {node['id']}"


def _same_run(now: Node | None, then: Node) -> Node:
    if now is None or now["id"] != then["id"]:
        raise ConflictError(f"run {then['name']!r} was replaced or deleted meanwhile")
    return now


def _check_current(store: Store, node: Node, record: Record) -> None:
    found = audit(store, node, record)
    if not found.ok:
        name, first = node["name"], next(each for each in found.differences if each.cause == found.verdict)
        fault = "was altered" if found.verdict == "altered" else "is outdated, for the graph has changed"
        raise ConflictError(
            f"run {name!r} {fault}: {first.message}; see `{reading.command('verify', name)}`, "
            "then price again or add --force"
        )
    for note in found.notes:
        log.info("%s", note)


@contextmanager
def _passing(store: Store, change: Change, node: Node, verb: str, goal: str) -> Iterator[None]:
    """Take a run through "applying" or "reverting". While the graph is marked, the run cannot be deleted."""
    name, over = node["name"], node.get("applied_over", [])

    def enter(tx: Transaction) -> None:
        _same_run(reading.lock(tx, name), node)
        tx.run("runs/set_state", id=node["id"], state=f"{verb}ing", applied_over=over)

    def leave(tx: Transaction) -> None:
        now = reading.lock(tx, name) or {}
        if (now.get("id"), now.get("state")) == (node["id"], f"{verb}ing"):
            tx.run("runs/set_state", id=node["id"], state=goal, applied_over=over if verb == "apply" else None)
            tx.run("load/changes/finish", label=store.schema.user_label, keys=[_key(node)])

    change.announce(reading.command(verb, name), enter)
    yield
    store.transaction(leave, write=True)


def _add_follows(store: Store, change: Change, record: Record) -> int:
    """Go through every pair of supplier and requester: one who follows already may do so for another run."""
    plan = record.plan
    elements = find_users(store, [*plan.suppliers["user"], *plan.requesters["user"]])
    old = {
        elements[supplier]: {elements.get(user) for user in users}
        for supplier, users in already_followed(plan).items()
        if supplier in elements
    }
    suppliers, requesters = list(old), [elements[user] for user in plan.requesters["user"] if user in elements]

    def add(tx: Transaction, pairs: range) -> int:
        width = len(requesters)
        rows: list[dict[str, Any]] = [
            {
                "supplier": suppliers[at],
                "requesters": requesters[max(pairs.start - at * width, 0) : pairs.stop - at * width],
            }
            for at in range(pairs.start // width, pairs[-1] // width + 1)
        ]
        shared = tx.run("runs/share_follows", id=record.id, rows=rows)
        followed = {row["supplier"]: row["followed"] for row in shared}
        for row in rows:
            skipped = old[row["supplier"]].union(followed.get(row["supplier"], ()))
            row["requesters"] = [user for user in row["requesters"] if user not in skipped]
        return tx.run("runs/add_follows", id=record.id, rows=rows)[0]["added"]

    def commit(pairs: range) -> int:
        return change.transaction(lambda tx: add(tx, pairs))

    every = range(len(suppliers) * len(requesters))
    return _total("Adding follows", in_batches(every, commit, drafts.BATCH), len(every))


def _release_follows(store: Store, change: Change, run: str) -> int:
    """Look at every user's follows for the run's mark, so that none is missed whatever became of the run."""

    def find(nodes: Any) -> Any:
        return np.array(store.read("runs/marked_follows", id=run, nodes=nodes.tolist())[0]["follows"], np.int64)

    def release(follows: Any) -> int:
        return change.write("runs/release_follows", id=run, follows=follows.tolist())[0]["removed"]

    with progress.task("Finding the run's follows"):
        found = [follows for _, follows in in_batches(user_nodes(store), find, BATCH)]
    marked = np.unique(np.concatenate([np.empty(0, np.int64), *found]))
    return _total("Removing follows", in_batches(marked, release, drafts.BATCH), len(marked))


def _total(description: str, batches: Iterator[tuple[int, int]], size: int) -> int:
    total = 0
    with progress.task(description, size) as task:
        for done, count in batches:
            total += count
            task.advance(done)
    return total
