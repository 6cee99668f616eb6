"""Telling whether a table is an edge list, an adjacency list or an adjacency matrix."""

from socvis_graph.loaders.graphs.choices import Choices
from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.graphs.tables.adjacency_lists import adjacency_edges, may_be_adjacency_list
from socvis_graph.loaders.graphs.tables.declarations import take_declarations
from socvis_graph.loaders.graphs.tables.edge_lists import edge_list_edges
from socvis_graph.loaders.graphs.tables.matrices import find_matrix, matrix_edges
from socvis_graph.loaders.tabular.cells import Table
from socvis_graph.loaders.tabular.ids import warn_of_odd_ids


def table_edges(table: Table, choices: Choices) -> Edges:
    """Read the edges of a table, in the shape that is given or that its rows show."""
    declared = take_declarations(table)
    shape = choices.shape
    if shape in ("adjlist", "matrix"):
        choices.refuse(f"the format {shape}", "follower_column", "followed_column")
    first_rows = [table.names] if table.names is not None else [row.cells for row in table.head[:30]]
    is_open = shape is None and not (choices.columns or declared.known or any(map(choices.is_header, first_rows)))
    if (is_open or shape == "matrix") and (matrix := find_matrix(table, is_given=not is_open)):
        edges = matrix_edges(table, matrix, declared, choices)
    elif shape == "adjlist" or (is_open and may_be_adjacency_list(table)):
        edges = adjacency_edges(table, declared, choices)
    else:
        edges = edge_list_edges(table, declared, choices)
    warn_of_odd_ids(edges.users, table.name)
    return edges
