"""Plans stored in Neo4j: written, audited, applied, settled, exported and deleted."""

from socvis_graph.database.runs.api import Runs
from socvis_graph.database.runs.audit.verification import Difference, Verification

__all__ = ["Difference", "Runs", "Verification"]
