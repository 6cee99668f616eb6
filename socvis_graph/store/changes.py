"""Changes to the graph that take many transactions: one at a time, each step once, and marked until done.

    with changing(store) as change:         # waits for any other change; what is read now stays true
        change.begin(key, command)          # from here on, pricing refuses the graph and names the command
        change.write("load/create_follows", ...)
        change.forget(key)

A change that is cut short leaves its mark. The next one with the same key takes the mark over.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar
from uuid import uuid4

from socvis_graph import progress
from socvis_graph.errors import ConflictError
from socvis_graph.store.client import Rows, Store, Transaction

T = TypeVar("T")

LOAD = "load "
"""How the key of every load starts."""


def unfinished(store: Store) -> dict[str, str]:
    """The command that finishes each change to these users that is running or was cut short, by its key."""
    return {row["key"]: row["command"] for row in store.read("load/unfinished", label=store.schema.user_label)}


def describe(marks: dict[str, str]) -> str | None:
    """What to tell the user about these unfinished changes, if there are any."""
    if not marks:
        return None
    commands = " and ".join(f"`{command}`" for command in marks.values())
    text = f"the graph is half changed: {commands} was interrupted or is still running; run it again to finish"
    if any(key.startswith(LOAD) for key in marks):
        text += ", or if its data is gone or has changed, accept the graph as it is with `socvis load forget`"
    return text


def check_finished(store: Store, *, except_key: str | None = None) -> None:
    """Refuse a graph that is half changed, unless by a change whose key starts with `except_key`."""
    marks = unfinished(store).items()
    if text := describe({key: text for key, text in marks if not (except_key and key.startswith(except_key))}):
        raise ConflictError(text)


class Change:
    """The right to change the graph. `changing` hands it out."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._mark: dict[str, Any] = {}
        self._step = ""

    def begin(self, key: str, command: str | None) -> None:
        """Mark the graph as half changed. `command` is what a user runs to finish this change.

        None only claims the graph, for a change that reads first: any later change stops it from writing
        what it has read, and pricing goes on until `announce`.
        """
        self._mark, self._step = {"label": self._store.schema.user_label, "key": key}, uuid4().hex
        self._store.write("load/begin", **self._mark, command=command, step=self._step)

    def announce(self, command: str) -> None:
        """Turn a claim into a mark."""
        self.write("load/announce", **self._mark, command=command)

    def drop_claim(self) -> None:
        """Give up a claim. A mark stays."""
        self._store.write("load/drop_claim", step=self._step)

    def transaction(self, work: Callable[[Transaction], T]) -> T:
        """Commit `work` exactly once, even if the reply to a commit is lost."""
        step, results = uuid4().hex, []

        def once(tx: Transaction) -> T:
            reached = [row["reached"] for row in tx.run("load/step", **self._mark, step=step)]
            if reached == [self._step]:
                results.append(work(tx))
            elif reached != [step]:
                raise ConflictError("another command began to change the graph meanwhile; run this one again")
            return results[-1]

        result = self._store.transaction(once, write=True)
        self._step = step
        return result

    def write(self, query: str, /, **params: Any) -> Rows:
        """Commit one named query exactly once."""
        return self.transaction(lambda tx: tx.run(query, **params))

    def forget(self, *keys: str) -> None:
        """Take away the marks of changes that are done, or need no finishing any more."""
        self._store.write("load/finish", label=self._store.schema.user_label, keys=list(keys))


@contextmanager
def changing(store: Store) -> Iterator[Change]:
    """Wait until nobody else changes the graph, and keep others waiting for the length of the block.

    The lock is an uncommitted node under a uniqueness constraint, so it dies with its holder's connection.
    A holder who lost it alive, to a restart or a time limit, is stopped at its next step.
    """
    if not store.read("load/has_lock"):
        store.write("load/lock_constraint")
    with ExitStack() as stack:
        with progress.task("Waiting for other changes to the graph"):
            stack.enter_context(store.holding("load/lock"))
        store.write("load/stop_others")
        yield Change(store)
