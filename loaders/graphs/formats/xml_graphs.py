"""GraphML and GEXF. Unlike networkx, this streams, knows each line, and takes edges of mixed direction."""

from socvis_graph.loaders.graphs.choices import Choices
from socvis_graph.loaders.graphs.follows import Edges
from socvis_graph.loaders.graphs.nodes import NodeGraph
from socvis_graph.loaders.opening import limits
from socvis_graph.loaders.opening.file import File
from socvis_graph.loaders.opening.text import utf8_chunks
from socvis_graph.loaders.opening.xml_events import parse_xml
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import shown

_IS_MUTUAL = {"directed": False, "true": False, "1": False, "undirected": True, "false": True, "0": True}
_IS_MUTUAL["mutual"] = True


def read(file: File, choices: Choices) -> Edges:
    """Read either format, as the root element says."""
    ids = choices.ids
    reader = _Reader(file.name)
    parse_xml(file.name, utf8_chunks(file), reader.start, reader.text if ids == "label" else None, "utf-8")
    return reader.graph.edges(reader.format, ids, prefer_labels=False)


class _Reader:
    def __init__(self, name: str) -> None:
        self.graph = NodeGraph(name)
        self.format = ""
        self.defaults: dict[int, bool] = {}
        """Whether edges are undirected in each open graph, by its depth. GraphML can nest graphs in nodes."""
        self.label_key: str | None = None
        self.node = -1
        self.in_label = False

    def start(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag, self.in_label = path[-1], False
        if len(path) == 1:
            if tag not in ("graphml", "gexf"):
                raise self._error(line, f"the XML holds {shown(tag)}, which is neither GraphML nor GEXF")
            self.format = tag
        elif tag == "edge" and path[-2] in ("graph", "edges"):
            if "source" not in attributes or "target" not in attributes:
                raise self._error(line, "an edge lacks its source or its target")
            own = attributes.get("directed" if self.format == "graphml" else "type")
            default = self.defaults.get(len(path) - 1 if self.format == "graphml" else 2, True)
            mutual = self._is_mutual(own, line) if own else default
            self.graph.edge(attributes["source"], attributes["target"], mutual, line)
        elif tag == "node" and path[-2] in ("graph", "nodes"):
            self.node = self.graph.node(attributes.get("id", ""), line)
            if "label" in attributes:
                self.graph.labels[self.node] = attributes["label"]
        elif tag == "data":
            self.in_label = path[-2] == "node" and attributes.get("key") == self.label_key
        elif tag == "graph":
            if len(path) == 2 and self.defaults:
                raise self._error(line, "a second graph starts; keep one graph in a file")
            declared = attributes.get("edgedefault") or attributes.get("defaultedgetype") or "undirected"
            self.defaults[len(path)] = self._is_mutual(declared, line)
        elif tag == "key" and attributes.get("for") == "node":
            if attributes.get("attr.name", "").lower() in ("label", "name"):
                self.label_key = self.label_key or attributes.get("id")
        elif tag == "hyperedge":
            raise self._error(line, "a hyperedge does not say who follows whom")

    def text(self, path: list[str], text: str) -> None:
        if self.in_label and path[-1] == "data":
            label = self.graph.labels.get(self.node, "") + text
            self.graph.labels[self.node] = label[: 2 * limits.ID_LENGTH]

    def _is_mutual(self, word: str, line: int) -> bool:
        if (mutual := _IS_MUTUAL.get(word.strip().lower())) is None:
            raise self._error(line, f"{shown(word)} is neither directed nor undirected")
        return mutual

    def _error(self, line: int, reason: str) -> InputError:
        return InputError(f"{self.graph.name}, line {line}: {reason}")
