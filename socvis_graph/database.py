"""A network that is kept in Neo4j."""

import os
from typing import Self

import neo4j

from socvis_graph.errors import UsageError
from socvis_graph.store.client import Store
from socvis_graph.store.login import Login, find_login
from socvis_graph.store.schema import Schema


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    driver: neo4j.Driver | None = None,
    schema: Schema | None = None,
) -> "Database":
    """Open a Neo4j database, best in a `with` block.

    What is not given comes from `env_file`, then the NEO4J_* variables, then the server of `socvis db start`.
    A `driver` of your own takes the place of all those, and stays open. `schema` names an existing graph.
    """
    if driver is None:
        login = find_login(uri, username, password, database, env_file)
    elif uri or username or password or env_file:
        raise UsageError("a driver has its own server and login; beside it give only database and schema")
    else:
        login = Login(database=database)
    return Database(Store(login, schema or Schema(), driver))


class Database:
    """A network in Neo4j, with its stored runs. `connect` opens one."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. A driver of your own stays open."""
        self._store.close()
