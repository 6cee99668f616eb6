"""Files, DataFrames and networkx graphs in; a follows table and a valuations table out."""

from socvis_graph.loaders.follows import follows_from_arrays
from socvis_graph.loaders.graph import read_graph
from socvis_graph.loaders.locating import locate_users
from socvis_graph.loaders.tables import Follows, Valuations
from socvis_graph.loaders.valuations import read_valuations, valuations_frame
from socvis_graph.loaders.writing import write_table, write_tables

__all__ = [
    "Follows",
    "Valuations",
    "follows_from_arrays",
    "locate_users",
    "read_graph",
    "read_valuations",
    "valuations_frame",
    "write_table",
    "write_tables",
]
