"""Graphs that list their nodes apart from their edges: GraphML, GEXF, GML, Pajek and networkx."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.opening.messages import option
from socvis_graph.loaders.tabular.cells import SPOILED, Cells, cell_text
from socvis_graph.loaders.tabular.ids import clean_ids, tidy
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import shown

if TYPE_CHECKING:
    import networkx as nx


class NodeGraph:
    """Collects a file's nodes and edges as they come, in any order."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.places: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.lines = array("q")
        self.ends = array("i")
        self.mutual = array("b")

    def node(self, key: str, line: int) -> int:
        """The position of a node, which is added if it is new."""
        place = self.places.setdefault(key, len(self.places))
        if place == len(self.lines):
            self.lines.append(line)
        return place

    def edge(self, source: str, target: str, mutual: bool, line: int) -> None:
        """Add an edge, and its ends if they are new."""
        self.ends.extend((self.node(source, line), self.node(target, line)))
        self.mutual.append(mutual)

    def edges(self, format: str, ids: str | None, prefer_labels: bool) -> Edges:
        """The graph, with users named by the nodes' `ids`: "id", "label", or None for the format's custom."""
        cells = Cells(self.name, [], [self.lines])
        texts, used = list(self.places), "id"
        if ids == "label" or (ids is None and prefer_labels and self.labels):
            labels = [self.labels.get(place, "") for place in range(len(texts))]
            tidied = tidy(pa.array(labels, pa.large_string()))
            if ids or (len(tidied.unique()) == len(labels) and pc.index(tidied, "").as_py() < 0):
                texts, used = labels, "label"
        ends = np.frombuffer(self.ends, np.int32)
        mutual = np.frombuffer(self.mutual, np.bool_)
        users = _distinct_users(texts, cells, used)
        return Edges(users, ends[::2], ends[1::2], mutual, {"format": format, "ids": used})


def _distinct_users(texts: list[str], cells: Cells, noun: str) -> pa.LargeStringArray:
    users = clean_ids(pa.array(texts, pa.large_string()), cells, lambda mask: (int(mask.argmax()),) * 2)
    if (blank := pc.index(users, "").as_py()) >= 0:
        raise InputError(f"{cells.where(blank)}: a node's {noun} is blank")
    places = users.dictionary_encode().indices.to_numpy()
    if (repeated := places != np.arange(len(places))).any():
        row = int(repeated.argmax())
        advice = f"; name users by their ids with {option('ids', 'id')}" if noun == "label" else ""
        raise InputError(f"{cells.where(row)}: two nodes have the {noun} {shown(users[row].as_py())}{advice}")
    return users


def node_id(node: object) -> str:
    """The id of a networkx node. One that is neither text nor a number, such as a tuple, is printed."""
    text = cell_text(node)
    return str(node) if text.startswith(SPOILED) and not isinstance(node, float | str) else text


def networkx_edges(graph: nx.Graph) -> Edges:
    """The nodes and edges of any networkx graph. Two nodes such as 7 and "7" are refused."""
    places = {node: place for place, node in enumerate(graph)}
    cells = Cells("the networkx graph", [], [range(1, len(places) + 1)], unit="node")
    users = _distinct_users(list(map(node_id, places)), cells, "id")
    ends = np.fromiter((places[node] for edge in graph.edges() for node in edge), np.int32)
    return Edges(users, ends[::2], ends[1::2], not graph.is_directed(), {"format": "networkx"})
