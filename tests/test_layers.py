"""The rules of docs/architecture.md on who may import whom."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
NEO4J = ("neo4j", "socvis_graph.store", "socvis_graph.runs", "socvis_graph.database", "socvis_graph.cypher")
PRICING = ("socvis_graph.pricing", "socvis_graph.market")
FORBIDDEN = {
    "loaders": (*NEO4J, *PRICING),
    "socvis_graph/store": PRICING,
    "socvis_graph/graphs": PRICING,
    "socvis_graph/market.py": NEO4J,
    "socvis_graph/pricing": (*NEO4J, "socvis_graph.loaders", "pathlib"),
    "socvis_graph/plan.py": (*NEO4J, *PRICING, "socvis_graph.graphs"),
    "socvis_graph/runs": (*PRICING, "socvis_graph.sets", "socvis_graph.kernels"),
    "socvis_graph/studies": NEO4J,
    "socvis_graph/server": ("socvis_graph.graphs", "socvis_graph.store", *PRICING),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def breaches(files, forbidden):
    assert files
    prefixes = tuple(f"{name}." for name in forbidden)
    return [(path.name, name) for path in files for name in imports(path) if f"{name}.".startswith(prefixes)]


@pytest.mark.parametrize("part", FORBIDDEN)
def test_a_part_knows_nothing_of_those_it_should_not(part):
    files = [ROOT / part] if part.endswith(".py") else list((ROOT / part).glob("*.py"))
    assert breaches(files, FORBIDDEN[part]) == []


def test_nothing_imports_the_command_line():
    files = [path for folder in ("socvis_graph", "loaders", "cypher") for path in (ROOT / folder).rglob("*.py")]
    library = [path for path in files if path.parent.name != "cli" and path.name != "__main__.py"]
    assert breaches(library, ("socvis_graph.cli", "click", "rich")) == []
