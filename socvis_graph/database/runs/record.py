"""The storage format. A run's record is its whole plan as sealed JSON; its properties and edges repeat it."""

import hashlib
import json
from dataclasses import asdict, dataclass, fields
from typing import Any
from uuid import uuid4

import pandas as pd

from socvis_graph.model.options import Options
from socvis_graph.model.plan import EDGE_COLUMNS, REQUESTER_COLUMNS, SUPPLIER_COLUMNS, Plan, table
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import ConflictError
from socvis_graph.support.version import __version__

FORMAT_VERSION = 1

_TABLES = {"suppliers": SUPPLIER_COLUMNS, "requesters": REQUESTER_COLUMNS, "already_following": EDGE_COLUMNS}
_ASKED = ("objective", "method", "tau", "budget", "seed")
_FOUND = ("status", "p", "q", "value", "upper_bound", "revenue", "welfare", "increase")


@dataclass(frozen=True, eq=False)
class Record:
    """What a run was written as. It never changes afterwards."""

    plan: Plan
    properties: dict[str, Any]
    """What the run's node was given. A None is a property that is absent."""

    @classmethod
    def new(cls, plan: Plan, schema: Schema, fingerprint: dict[str, str]) -> "Record":
        """The record of a named plan, under a new id."""
        properties = {
            "id": uuid4().hex,
            "name": plan.run,
            "format_version": FORMAT_VERSION,
            **{name: getattr(plan.options, name) for name in _ASKED},
            **{name: getattr(plan, name) for name in _FOUND},
            "options": json.dumps(asdict(plan.options)),
            "mapping": json.dumps(asdict(schema)),
            "fingerprint": json.dumps(fingerprint),
            "socvis_version": __version__,
        }
        return cls(plan, properties)

    @property
    def id(self) -> str:
        return self.properties["id"]

    @property
    def schema(self) -> Schema:
        return schema_of(self.properties)

    @property
    def fingerprint(self) -> dict[str, str]:
        return json.loads(self.properties["fingerprint"])

    def to_text(self) -> str:
        """The JSON that is stored and sealed."""
        plan = {field.name: getattr(self.plan, field.name) for field in fields(Plan)}
        plan["options"] = asdict(self.plan.options)
        for name, columns in _TABLES.items():
            plan[name] = {column: plan[name][column].tolist() for column in columns}
        document = {"properties": self.properties, "plan": plan}
        return json.dumps(document, separators=(",", ":"), default=lambda value: value.tolist())

    @classmethod
    def from_text(cls, text: str) -> "Record":
        """The inverse of `to_text`."""
        document = json.loads(text)
        plan = document["plan"]
        plan["options"] = Options(**plan["options"])
        for name, columns in _TABLES.items():
            plan[name] = table(columns, plan[name])
        return cls(Plan(**plan), document["properties"])


def schema_of(run: dict[str, Any]) -> Schema:
    """The mapping among a run's properties."""
    try:
        return Schema(**json.loads(run["mapping"]))
    except (KeyError, TypeError, ValueError):
        raise ConflictError(f"run {run['name']!r} was altered: its mapping cannot be read") from None


def seal(text: str) -> str:
    """The checksum of a record's text."""
    return hashlib.sha256(text.encode()).hexdigest()


def lines(frame: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """What the REWARDS or CHARGES edges repeat of a plan's suppliers or requesters, by user."""
    return {row.pop("user"): row for row in frame.to_dict("records")}


def already_followed(plan: Plan) -> dict[str, set[str]]:
    """For each hired supplier, the requesters to whom the plan proposes no edge."""
    followed: dict[str, set[str]] = {supplier: set() for supplier in plan.suppliers["user"]}
    for supplier, requester in plan.already_following.itertuples(index=False):
        followed[supplier].add(requester)
    return followed
