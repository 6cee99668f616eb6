"""The local Neo4j that `socvis db start` runs, and credentials files."""

from socvis_graph.server.credentials import Credentials
from socvis_graph.server.folders import default_home
from socvis_graph.server.local import LocalServer, Status

__all__ = ["Credentials", "LocalServer", "Status", "default_home"]
