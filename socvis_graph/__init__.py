"""Price social visibility: what to charge, what to pay, whom to hire and how to split the reward.

The names here are the whole public API; docs/api.md describes them. Each is imported when first used.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from socvis_graph.errors import (
    ConflictError,
    DatabaseError,
    InputError,
    SocvisError,
    UnavailableError,
    UsageError,
)

if TYPE_CHECKING:
    from socvis_graph.database import Database, connect
    from socvis_graph.graphs.memory import from_graph
    from socvis_graph.loaders import read_graph, read_valuations
    from socvis_graph.network import Network
    from socvis_graph.plan import Plan
    from socvis_graph.store.schema import Schema
    from socvis_graph.studies.charts import write_chart
    from socvis_graph.studies.paper import redo_paper
    from socvis_graph.studies.report import write_report

__version__ = "0.1.0"

__all__ = [
    "ConflictError",
    "Database",
    "DatabaseError",
    "InputError",
    "Network",
    "Plan",
    "Schema",
    "SocvisError",
    "UnavailableError",
    "UsageError",
    "connect",
    "from_graph",
    "read_graph",
    "read_valuations",
    "redo_paper",
    "write_chart",
    "write_report",
]

_HOMES = {
    "Database": "database",
    "Network": "network",
    "Plan": "plan",
    "Schema": "store.schema",
    "connect": "database",
    "from_graph": "graphs.memory",
    "read_graph": "loaders",
    "read_valuations": "loaders",
    "redo_paper": "studies.paper",
    "write_chart": "studies.charts",
    "write_report": "studies.report",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
