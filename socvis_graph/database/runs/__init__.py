"""Plans stored in Neo4j: written, read, audited, applied and deleted. docs/runs.md has the format."""

from socvis_graph.database.runs.api import Runs
from socvis_graph.database.runs.verification import Difference, Verification

__all__ = ["Difference", "Runs", "Verification"]
