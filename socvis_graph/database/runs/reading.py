"""Finding a run by its name, and reading its record."""

import shlex
from dataclasses import replace
from typing import Any

from neo4j.time import DateTime

from socvis_graph.database.connection.client import Store, Transaction
from socvis_graph.database.connection.mapping import listed
from socvis_graph.database.runs.record import FORMAT_VERSION, Record, seal
from socvis_graph.support.errors import ConflictError, InputError

Node = dict[str, Any]
"""The properties of a PricingRun node."""

MAX_NAME = 200


class BrokenRecordError(ConflictError):
    """A run's record no longer matches its seal."""


def command(verb: str, name: str) -> str:
    """The command line that does this to a run."""
    return f"socvis runs {verb} {'-- ' if name.startswith('-') else ''}{shlex.quote(name)}"


def check_spelling(name: object) -> None:
    """Refuse what cannot be a run's name."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a run's name must be text that is not blank, not {name!r}")
    if len(name) > MAX_NAME:
        raise InputError(f"a run's name of {len(name):,} characters is past the limit of {MAX_NAME}")
    if any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"the run name {name!r} holds bytes that are not text")


def find(store: Store, name: str) -> Node | None:
    """The run of this name, if there is one."""
    check_spelling(name)
    # Neo4j shows a commit's changes one by one, so a single look can fall between the halves of a swap.
    rows = store.read("runs/named", name=name) or store.read("runs/named", name=name)
    return _known_format(rows[0]["run"]) if rows else None


def lock(tx: Transaction, name: str) -> Node | None:
    """The run of this name, which stays as it is until the transaction ends."""
    while True:
        locked = [row["id"] for row in tx.run("runs/lock_run", name=name)]
        runs = [row["run"] for row in tx.run("runs/named", name=name)]
        if locked == [run["id"] for run in runs]:
            return _known_format(runs[0]) if runs else None


def _known_format(node: Node) -> Node:
    version = node.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise ConflictError(
            f"run {node['name']!r} has format_version {version}, and this socvis reads up to "
            f"{FORMAT_VERSION}; upgrade socvis"
        )
    return node


def require(store: Store, name: str) -> Node:
    """The run of this name, or an error that lists those there are."""
    if node := find(store, name):
        return node
    names = [str(node["name"]) for node in all_runs(store)]
    there = f"the runs are {listed(names, 5)}" if names else "store one with `socvis price --write NAME`"
    raise InputError(f"there is no run named {name!r}; {there}")


def all_runs(store: Store) -> list[Node]:
    """Every run, newest first, of whatever format."""
    return [row["run"] for row in store.read("runs/all")]


def open_run(store: Store, name: str) -> tuple[Node, Record]:
    """A run with its record. If it is swapped meanwhile, the new one."""
    node = require(store, name)
    while True:
        parts = store.read("runs/record", id=node["id"])
        parts.sort(key=lambda row: row["part"] if isinstance(row["part"], int) else 0)
        text = "".join(str(row["text"]) for row in parts)
        if seal(text) == node.get("seal"):
            record = Record.from_text(text)
            seconds = record.plan.seconds | {"write": node.get("write_seconds", 0.0)}
            return node, replace(record, plan=replace(record.plan, seconds=seconds))
        node, before = require(store, name), node
        if node["id"] == before["id"]:
            raise BrokenRecordError(f"run {name!r} was altered: its record does not match its seal")


def is_applied(node: Node) -> bool:
    """Whether the graph may hold follows of this run."""
    return node.get("state") != "proposed"


def plain_time(value: Any) -> Any:
    """A time of Neo4j's in ISO 8601, and anything else as it is."""
    return value.to_native().isoformat(timespec="seconds") if isinstance(value, DateTime) else value
