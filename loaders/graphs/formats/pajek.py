"""Pajek networks: numbered vertices with labels, then arcs, edges, lists of either, or a matrix."""

import re
from array import array

import numpy as np
import pyarrow as pa

from socvis_graph.loaders.graphs.choices import Choices
from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.graphs.nodes import NodeGraph
from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.file import File
from socvis_graph.loaders.opening.text import lines
from socvis_graph.loaders.tabular.cells import is_count
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import shown

_LABEL = re.compile(r'\S+\s+(?:"(.*?)"(?!\S)|(\S+))')
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read(file: File, choices: Choices) -> Edges:
    """Read a network. `*Edges` are undirected, and `*Arcs` are directed."""
    ids = choices.ids
    labels: dict[int, tuple[str, int]] = {}
    ends, mutual = array("i"), array("b")
    section, size, size_line, line, matrix_row, has_edges = "", -1, 0, 0, 0, False

    def error(reason: str) -> InputError:
        return InputError(f"{file.name}, line {line}: {reason}")

    def vertex(word: str) -> int:
        if not is_count(word) or not 1 <= int(word) <= size:
            raise error(f"{shown(word)} is not a vertex number from 1 to {size:,}")
        return int(word) - 1

    def end_section() -> None:
        if section == "*matrix" and matrix_row != size:
            raise error(f"the matrix has {matrix_row:,} of {size:,} rows; is the file cut short?")

    for line, text in lines(file):
        words = text.split()
        if not words or words[0].startswith(("%", "#", "```")):
            continue
        if words[0].startswith("*"):
            end_section()
            section, matrix_row = words[0].lower(), 0
            if section in ("*partition", "*vector", "*permutation", "*cluster") and has_edges:
                section = "*other"
            elif section == "*vertices" and size < 0:
                if len(words) < 2 or not is_count(words[1]):
                    raise error("*Vertices lacks its count")
                size, size_line = int(words[1]), line
                limits.check_declared_users(size, limits.ROWS, f"{file.name}, line {line}")
            elif section in _EDGE_SECTIONS and size >= 0:
                has_edges = True
            elif section == "*vertices" and has_edges:
                section = "*other"  # the values of a partition or vector
            elif section != "*network" or size >= 0:
                raise error(f"{shown(words[0])} is out of place; a file holds *Vertices, then *Arcs or *Edges")
        elif section == "*vertices":
            place = vertex(words[0])
            if named := _LABEL.match(text.strip()):
                labels[place] = (named[1] or named[2] or "", line)
        elif section in _EDGE_SECTIONS:
            if section == "*matrix":
                if len(words) != size or matrix_row == size:
                    raise error(f"the matrix must have {size:,} rows of {size:,} numbers")
                source, matrix_row = matrix_row, matrix_row + 1
                targets = [place for place, word in enumerate(words) if word.strip("+-0.")]
            elif section.endswith("list"):
                source, *targets = map(vertex, words)
            elif len(words) < 2:
                raise error("an edge lacks its second vertex; is the file cut short?")
            else:
                source, targets = vertex(words[0]), [vertex(words[1])]
            for target in targets:
                ends.extend((source, target))
                mutual.append(section.startswith("*edges"))
    end_section()
    if not has_edges:
        raise error("the file ends before any *Arcs or *Edges; is it cut short?")
    limits.check_declared_users(size, len(mutual) + len(labels), f"{file.name}, line {size_line}")
    if not labels or ids == "id":
        pairs = np.frombuffer(ends, np.int32)
        users = pa.array(np.arange(1, size + 1)).cast(pa.large_string())
        return Edges(users, pairs[::2], pairs[1::2], np.frombuffer(mutual, bool), {"format": "pajek", "ids": "id"})
    graph = NodeGraph(file.name)
    graph.ends, graph.mutual = ends, mutual
    for place in range(size):
        label, line = labels.get(place, (str(place + 1), size_line))
        graph.labels[graph.node(str(place + 1), line)] = label
    return graph.edges("pajek", ids, prefer_labels=True)
