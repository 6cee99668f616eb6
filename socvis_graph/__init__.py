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
    from socvis_graph.demo import sample_network
    from socvis_graph.graphs.memory import from_graph
    from socvis_graph.loaders import read_graph, read_valuations, write_table
    from socvis_graph.network import Network
    from socvis_graph.plan import Plan
    from socvis_graph.runs import Verification
    from socvis_graph.server import LocalServer
    from socvis_graph.store.bulk import load_bulk, write_bulk_files
    from socvis_graph.store.loading import LoadSummary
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
    "LoadSummary",
    "LocalServer",
    "Network",
    "Plan",
    "Schema",
    "SocvisError",
    "UnavailableError",
    "UsageError",
    "Verification",
    "connect",
    "from_graph",
    "load_bulk",
    "read_graph",
    "read_valuations",
    "redo_paper",
    "sample_network",
    "write_bulk_files",
    "write_chart",
    "write_report",
    "write_table",
]

_HOMES = {
    "Database": "database",
    "LoadSummary": "store.loading",
    "LocalServer": "server",
    "Network": "network",
    "Plan": "plan",
    "Schema": "store.schema",
    "Verification": "runs",
    "connect": "database",
    "from_graph": "graphs.memory",
    "load_bulk": "store.bulk",
    "read_graph": "loaders",
    "read_valuations": "loaders",
    "redo_paper": "studies.paper",
    "sample_network": "demo",
    "write_bulk_files": "store.bulk",
    "write_chart": "studies.charts",
    "write_report": "studies.report",
    "write_table": "loaders",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
