"""Which Neo4j, and as whom: arguments, then a credentials file, then NEO4J_* variables, then `db start`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import SplitResult, urlsplit

from socvis_graph.server import LocalServer
from socvis_graph.server.credentials import read_env_file
from socvis_graph.support.errors import UnavailableError, UsageError

_SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
_LOCAL = "the local server"


@dataclass(frozen=True)
class Login:
    """All that a connection needs, and where it came from, for messages. The caller's driver has no URI."""

    uri: str = ""
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    uri_origin: str = "your driver"
    password_origin: str = "your driver"

    @property
    def advice(self) -> str:
        """What to do when the server cannot be reached."""
        if self.uri_origin == _LOCAL:
            return "see `socvis db status`"
        return f"check that it runs at the address from {self.uri_origin}"

    @property
    def password_advice(self) -> str:
        """What to do when the login is refused."""
        if self.uri and self.password is None:
            return "no password is known for this server: use --ask-password, --password-stdin or --env-file"
        return f"check the user name and the password from {self.password_origin}"


@dataclass(frozen=True)
class _Source:
    origin: str
    uri: str | None
    username: str | None
    password: str | None = field(repr=False)
    database: str | None


def find_login(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
) -> Login:
    """Take each part from the first source that has it. A source that names another server gives nothing."""
    given = _Source("the options given", uri, username, password, database)
    chosen: _Source | None = None
    usable = []
    for source in _sources(given, env_file):
        if chosen is None and source.uri:
            chosen = source
            _clean(source.uri, source.origin)
        if not source.uri or (chosen and _server(source.uri) == _server(chosen.uri or "")):
            usable.append(source)
    if chosen is None:
        raise UnavailableError("no Neo4j to use: run `socvis db start`, set NEO4J_URI, or give --env-file")
    keeper = next((source for source in usable if source.password), chosen)
    return Login(
        _clean(chosen.uri or "", chosen.origin),
        next((source.username for source in usable if source.username), "neo4j"),
        keeper.password or None,
        next((source.database for source in usable if source.database), None),
        chosen.origin,
        keeper.origin,
    )


def _sources(given: _Source, env_file: str | os.PathLike[str] | None) -> Iterator[_Source]:
    yield given
    if env_file is not None:
        yield _Source(os.fspath(env_file), **vars(read_env_file(env_file)))
    parts = (os.environ.get(f"NEO4J_{name}") for name in ("URI", "USERNAME", "PASSWORD", "DATABASE"))
    yield _Source("the NEO4J_* variables", *parts)
    local = LocalServer()
    # Only while it runs: once it has stopped, its port may be another server's.
    if os.access(local.env_file, os.R_OK) and local.pid:
        yield _Source(_LOCAL, **vars(read_env_file(local.env_file)))


def _server(uri: str) -> tuple[str, int] | None:
    try:
        parts = urlsplit(_with_scheme(uri))
        host, port = parts.hostname, parts.port
    except ValueError:
        return None
    return ("localhost" if host in ("127.0.0.1", "::1") else host, port or 7687) if host else None


def _with_scheme(uri: str) -> str:
    return uri.strip() if "://" in uri else f"bolt://{uri.strip()}"


def _is_direct_with_query(parts: SplitResult) -> bool:
    """Only a routed URI takes a query. Driver 5.28 would ignore this one, and later releases refuse it."""
    return parts.scheme.startswith("bolt") and bool(parts.query)


def _clean(uri: str, origin: str) -> str:
    """The URI as the driver takes it. No refusal quotes it, since it may hold a password."""
    if "@" in uri:
        raise UsageError(f"the URI from {origin} holds a login; take it out, and use NEO4J_PASSWORD or --ask-password")
    parts = urlsplit(_with_scheme(uri)) if _server(uri) else None
    if parts is None or parts.scheme not in _SCHEMES or parts.path.strip("/") or _is_direct_with_query(parts):
        raise UsageError(
            f"the URI from {origin} is not Neo4j's: it looks like bolt://HOST:7687 or neo4j+s://HOST, "
            "and the database is named by --database"
        )
    return parts._replace(path="", fragment="").geturl()
