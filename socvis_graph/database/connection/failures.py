"""What the errors of Neo4j and its driver mean to the user, each in one line."""

import re
import socket
import ssl

from neo4j.exceptions import (
    AuthError,
    ConfigurationError,
    DriverError,
    IncompleteCommit,
    Neo4jError,
    WriteServiceUnavailable,
)

from socvis_graph.database.connection.login import Login
from socvis_graph.support.errors import DatabaseError, SocvisError, UnavailableError, UsageError


class LimitError(DatabaseError):
    """A transaction met a time or memory limit of the server. A smaller one may pass."""


class PoolFullError(LimitError, UnavailableError):
    """The memory that all transactions share is used up, by this one or by other clients."""


def exceeded_limit(error: Neo4jError | DriverError) -> str | None:
    """The server setting that stopped a transaction, if one did."""
    if not isinstance(error, Neo4jError):
        return None
    code, message = error.code or "", error.message or ""
    if "TransactionTimedOut" in code or (code.endswith("LockClientStopped") and "timeout" in message):
        return "db.transaction.timeout"
    if "OutOfMemory" in code or "MemoryLimit" in code:
        named = re.search(r"\b(?:db|dbms|server)\.memory\.[a-z_.]*[a-z]", message)
        return named[0] if named else "server.memory.heap.max_size"
    return None


def pool_is_full(error: Neo4jError | DriverError) -> bool:
    """Whether the limit that was met is one on all transactions together."""
    setting = exceeded_limit(error) or ""
    return "total" in setting or "global" in setting


def may_pass(error: Neo4jError | DriverError) -> bool:
    """Whether the same transaction may succeed a little later."""
    if exceeded_limit(error):
        return pool_is_full(error)
    return error.is_retryable() or isinstance(error, IncompleteCommit)


def found_no_connection(error: Exception) -> bool:
    """Whether this is a failure to connect that the driver does not class as one."""
    if isinstance(error, ValueError):
        # Driver 5.28 raises it for any failed name lookup, and Python for a name such as "a..b".
        return isinstance(error, UnicodeError) or isinstance(error.__cause__, OSError)
    # The class of the acquisition timeout differs between the driver's releases, and its text does not.
    return "failed to obtain a connection" in str(error)


def found_no_writer(error: Neo4jError | DriverError) -> bool:
    """Whether servers answer but none takes writes: the database is read-only, or a cluster has no leader."""
    if isinstance(error, Neo4jError):
        return (error.code or "").endswith(("NotALeader", "ForbiddenOnReadOnlyDatabase"))
    return any(isinstance(cause, WriteServiceUnavailable) for cause in _causes(error))


def translate(error: Neo4jError | DriverError, login: Login) -> SocvisError:
    """The error to raise in place of the driver's."""
    server = f"Neo4j at {login.uri.partition('?')[0]}" if login.uri else "Neo4j"
    if isinstance(error, ConfigurationError):
        return UsageError(f"{server} cannot be used: the driver refuses the URI or its settings")
    if isinstance(error, DriverError):
        return UnavailableError(f"{server} cannot be reached: {_cause(error)}; {login.advice}")
    code = error.code or ""
    said = (error.message or code).strip().partition("\n")[0].rstrip(".")
    if setting := exceeded_limit(error):
        if pool_is_full(error):
            return PoolFullError(f"{server} has no memory free for queries; try later, or raise the setting {setting}")
        kind = "time" if setting.endswith("timeout") else "memory"
        return LimitError(f"{server} stopped a query at its {kind} limit; raise the setting {setting}")
    if isinstance(error, AuthError) or code.endswith(("AuthenticationRateLimit", "CredentialsExpired")):
        return UnavailableError(f"{server} refused the login: {said}; {login.password_advice}")
    if code.endswith("DatabaseNotFound"):
        return UnavailableError(f"{server} has no database {login.database!r}; check --database or NEO4J_DATABASE")
    if code.endswith(("DatabaseUnavailable", "BookmarkTimeout")):
        return UnavailableError(f"{server} is not ready: {said}")
    if "logical size limit" in said:  # Aura Free's words for its limits on nodes and relationships
        return DatabaseError(
            f"{server} is full: {said}. Run this again once it has room, keep the part of a load that fitted "
            "with `socvis load forget`, or price from files with --graph and --valuations"
        )
    return DatabaseError(f"{server} refused the work: {said}")


def _causes(error: BaseException | None) -> list[BaseException]:
    if error is None:
        return []
    inner = [error.__cause__ or error.__context__, *getattr(error, "exceptions", ())]
    return [error, *(cause for each in inner for cause in _causes(each))]


def _cause(error: BaseException) -> str:
    causes = _causes(error)
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted ({cause.verify_message})"
        if isinstance(cause, WriteServiceUnavailable):
            return "no server that takes writes answers"
        if isinstance(cause, UnicodeError):
            return "its host name is malformed"
        if isinstance(cause, socket.gaierror):
            return "its host name is unknown"
    text = " ".join(map(str, causes)).lower()
    for sign, meaning in (
        ("refused", "the connection was refused"),
        ("looks like http", "that port speaks HTTP, not Bolt"),
        ("timed out", "it does not answer"),
        ("timeout", "it does not answer"),
        ("encrypt", "it does not offer encryption"),
    ):
        if sign in text:
            return meaning
    return "it gave no usable answer, or the connection was lost"
