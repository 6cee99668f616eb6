"""The queries of cypher/inspect: listing them, fitting them to a run, and running them."""

import re
from importlib.resources import files
from typing import Any

import neo4j.graph
import pandas as pd

from socvis_graph import cypher
from socvis_graph.database.connection.client import Store, Transaction
from socvis_graph.database.runs import reading
from socvis_graph.database.runs.record import schema_of
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import InputError, UsageError

_LATEST = "MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1"
_SOMEONE = re.compile(r"MATCH \(run\)-\[line:\w+\]->\((\w+):User\)")


def catalog() -> dict[str, str]:
    """The question that each query answers, by its name."""
    names = sorted(file.name.removesuffix(".cypher") for file in (files(cypher) / "inspect").iterdir())
    return {name: cypher.source(f"inspect/{name}").splitlines()[0].removeprefix("// ") for name in names}


def text(name: str, schema: Schema, *, run: str | None = None, user: str | None = None) -> str:
    """A query to paste into Browser: for the latest run unless one is named, and for one user if named."""
    if name not in catalog():
        raise InputError(f"there is no query named {name!r}; the queries are {', '.join(catalog())}")
    query = cypher.source(f"inspect/{name}")
    if _LATEST not in query and (run is not None or user is not None):
        raise UsageError(f"the query {name!r} is about all runs, so it takes neither --run nor --user")
    if user is not None:
        query = _SOMEONE.sub(lambda match: f"{match[0]} WHERE toString({match[1]}.id) = {_literal(user)}", query)
    if run is not None:
        query = query.replace(_LATEST, f"MATCH (run:PricingRun {{name: {_literal(run)}}})", 1)
    return cypher.fit(query, schema)


def query(store: Store, name: str, *, run: str | None = None, user: str | None = None) -> pd.DataFrame:
    """The rows of a query, under the mapping of its run. Users come as ids, and edges as types."""
    schema = store.schema
    if _LATEST in text(name, schema, run=run, user=user):
        run = next((node["name"] for node in reading.all_runs(store)), None)
    if run is not None:
        schema = schema_of(reading.require(store, run))

    def plain(value: Any) -> Any:
        if isinstance(value, neo4j.graph.Node):
            return str(value[schema.id_property])
        if isinstance(value, neo4j.graph.Relationship):
            return value.type
        return reading.plain_time(value)

    def read(tx: Transaction) -> pd.DataFrame:
        result = tx.execute(text(name, schema, run=run, user=user))
        return pd.DataFrame([[plain(value) for value in row] for row in result], columns=list(result.keys()))

    return store.transaction(read, write=False)


def _literal(value: str) -> str:
    """A Cypher string. Backslashes are written as \\u005C, which Neo4j decodes before it reads the string."""
    escaped = value.replace("\\", "\\u005C\\u005C").replace("'", "\\'")
    return "'" + re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: f"\\u{ord(match[0]):04X}", escaped) + "'"
