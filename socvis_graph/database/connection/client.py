"""The one owner of the driver: transactions, retries, batches, and what Neo4j's errors mean."""

import logging
import random
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from socvis_graph.cypher import load
from socvis_graph.database.connection.failures import LimitError, exceeded_limit, translate
from socvis_graph.database.connection.login import Login
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import UsageError

T = TypeVar("T")
Rows = list[neo4j.Record]

CONNECT_SECONDS = 6.0
RETRY_SECONDS = 10.0

log = logging.getLogger(__name__)
# Without a handler, Python prints the driver's own account of each lost connection on standard error.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Transaction:
    """Runs named queries, fitted to the schema, inside one transaction."""

    def __init__(self, transaction: neo4j.Transaction, schema: Schema) -> None:
        self._transaction, self._schema = transaction, schema

    def run(self, query: str, /, *, hops: int = 2, **params: Any) -> Rows:
        """The rows of a query such as "runs/publish"."""
        return list(self.stream(query, hops=hops, **params))

    def stream(self, query: str, /, *, hops: int = 2, **params: Any) -> neo4j.Result:
        """The same rows as they arrive, and the query's summary."""
        return self.execute(load(query, self._schema, hops), **params)

    def execute(self, text: str, /, **params: Any) -> neo4j.Result:
        """Run Cypher that is complete as it stands."""
        return self._transaction.run(text, params)


class Store:
    """One database under one schema. Threads may share it, and a pickled copy reconnects by itself.

    A transaction is repeated after a deadlock or a lost connection, even when its commit may have gone
    through. So every write must be harmless to repeat, or go through `changes.Change`, which makes it so.
    """

    def __init__(self, login: Login, schema: Schema, driver: neo4j.Driver | None = None) -> None:
        self.login, self.schema = login, schema
        self._borrowed = driver is not None
        self._options: dict[str, Any] = {"database": login.database}
        with self._translated():
            self._driver = driver or neo4j.GraphDatabase.driver(
                login.uri,
                auth=None if login.password is None else (login.username, login.password),
                connection_timeout=CONNECT_SECONDS,
                connection_acquisition_timeout=CONNECT_SECONDS,
                user_agent="socvis",
            )
            try:
                with self._driver.session(default_access_mode=neo4j.READ_ACCESS, **self._options) as session:
                    greeting = session.run("RETURN 1").consume()
            except BaseException:
                self.close()
                raise
        self._options["database"] = greeting.database
        self._options["bookmark_manager"] = self._driver.execute_query_bookmark_manager
        if greeting.server.protocol_version >= (5, 2):
            self._options["notifications_min_severity"] = "OFF"
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        if self._borrowed:
            raise UsageError(
                "workers cannot share your own driver: connect with a URI and a password, or expand locally"
            )
        return _reconnect, (self.login, self.schema)

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        self._closed = True
        if not self._borrowed:
            self._driver.close()

    def with_schema(self, schema: Schema) -> "Store":
        """The same connection under another schema. It needs no closing."""
        other = object.__new__(Store)
        vars(other).update(vars(self), schema=schema)
        return other

    def read(self, query: str, /, **params: Any) -> Rows:
        """The rows of one named query in a read transaction. `hops=` sets the hop count."""
        return self.transaction(lambda tx: tx.run(query, **params), write=False)

    def write(self, query: str, /, **params: Any) -> Rows:
        """The rows of one named query in a write transaction."""
        return self.transaction(lambda tx: tx.run(query, **params), write=True)

    def transaction(self, work: Callable[[Transaction], T], *, write: bool) -> T:
        """Call `work` in one transaction, and commit unless it raises. It may be called again."""
        pause, deadline = 0.05, None
        with self._translated():
            while True:
                try:
                    with self._begin(write) as transaction:
                        result = work(Transaction(transaction, self.schema))
                        transaction.commit()
                        return result
                except (Neo4jError, DriverError) as error:
                    deadline = deadline or time.monotonic() + RETRY_SECONDS
                    passing = error.is_retryable() or isinstance(error, IncompleteCommit)
                    if not passing or exceeded_limit(error) or time.monotonic() + pause > deadline:
                        raise
                    log.debug("Repeating a transaction after: %s", error)
                    time.sleep(pause * random.uniform(0.5, 1))
                    pause = min(2 * pause, 1)

    @contextmanager
    def holding(self, query: str) -> Iterator[Transaction]:
        """Keep the locks of a query for the length of a block. What it writes is never committed."""
        with self._translated(), self._begin(write=True, metadata={"socvis": query}) as transaction:
            held = Transaction(transaction, self.schema)
            held.run(query)
            yield held

    @contextmanager
    def _begin(self, write: bool, metadata: dict[str, str] | None = None) -> Iterator[neo4j.Transaction]:
        if self._closed:
            raise UsageError("this database is closed; connect again")
        mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
        session = self._driver.session(default_access_mode=mode, fetch_size=-1, **self._options)
        try:
            yield session.begin_transaction(metadata)
        finally:
            with suppress(Neo4jError, DriverError):  # the server rolls back what a lost connection left open
                session.close()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except (Neo4jError, DriverError) as error:
            raise translate(error, self.login) from error


def _reconnect(login: Login, schema: Schema) -> Store:
    store = Store(login, schema)
    weakref.finalize(store, store._driver.close)  # nobody else closes a worker's copy
    return store


def in_batches(items: Sequence[Any] | Any, work: Callable[[Any], T], size: int) -> Iterator[tuple[int, T]]:
    """Call `work` on consecutive slices of `items`, and yield each slice's length with its result.

    At a server's time or memory limit the slices shrink. If one item is too much, the error is raised.
    """
    done = 0
    while done < len(items):
        batch = items[done : done + size]
        try:
            result = work(batch)
        except LimitError as error:
            size = smaller(len(batch), error)
            continue
        done += len(batch)
        yield len(batch), result


def until_done(work: Callable[[int], int], size: int) -> Iterator[int]:
    """Call `work(limit)`, which returns how much it did, until it does nothing. It shrinks likewise."""
    while True:
        try:
            count = work(size)
        except LimitError as error:
            size = smaller(size, error)
            continue
        if not count:
            return
        yield count


def smaller(size: int, error: LimitError) -> int:
    """The batch size to try after `size` met a limit."""
    if size <= 1:
        raise error
    log.debug("A batch of %d was too much: %s", size, error)
    return max(1, size // 4)
