"""Edges that are no follow, and words for the direction, in every format."""

import json

import networkx as nx
import pytest
import scipy.io

from socvis_graph.loaders.graphs.reading import read_blocks, read_graph
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import CLUB, NUMBERED_CLUB, both_ways, edges, lines_of, pairs

FOE = edges("bob>dee")
WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "edgelist": nx.write_edgelist,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    "csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "parquet": lambda graph, path: nx.to_pandas_edgelist(graph).to_parquet(path),
}
WEIGHT_WRITERS = {
    "pajek": nx.write_pajek,
    "weighted": nx.write_weighted_edgelist,
    "map": lambda graph, path: path.write_text(json.dumps(nx.to_dict_of_dicts(graph))),
}
ATTRIBUTES = [("weight", 2.5, -1.0), ("weight", 1, 0), ("sign", 1, -1), ("relation", "FOLLOWS", "BLOCKS")]


def club_with_a_foe(key, friendly, hostile):
    graph = nx.DiGraph()
    graph.add_edges_from(sorted(CLUB), **{key: friendly})
    graph.add_edge("bob", "dee", **{key: hostile})
    return graph


@pytest.mark.parametrize(("key", "friendly", "hostile"), ATTRIBUTES)
def test_every_format_leaves_out_what_is_no_follow(tmp_path, caplog, key, friendly, hostile):
    graph = club_with_a_foe(key, friendly, hostile)
    sources = [graph]
    for name, write in (WRITERS | WEIGHT_WRITERS if key == "weight" else WRITERS).items():
        write(graph, tmp_path / name)
        sources.append(tmp_path / name)
    for source in sources:
        caplog.clear()
        assert pairs(read_graph(source)) == CLUB, source
        assert "left out 1 edge" in caplog.text and "all_edges=True" in caplog.text
        assert pairs(read_graph(source, all_edges=True)) == CLUB | FOE


def test_matrices_have_signs(tmp_path):
    graph = club_with_a_foe("weight", 1, -1)
    nx.to_pandas_adjacency(graph).to_csv(tmp_path / "m.csv")
    scipy.io.mmwrite(tmp_path / "m.mtx", nx.to_scipy_sparse_array(graph))
    assert pairs(read_graph(tmp_path / "m.mtx")) == NUMBERED_CLUB
    assert pairs(read_graph(tmp_path / "m.csv")) == CLUB
    assert pairs(read_graph(tmp_path / "m.csv", all_edges=True)) == CLUB | FOE
    assert pairs(read_blocks(tmp_path / "m.csv")) == FOE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2,follows\n2,3,blocks\n", "1>2"),
        ("1\t2\t+\n2\t3\t-\n", "1>2"),
        ("% asym signed\n" + "1 2\n" * 300 + "2 3 -1\n", "1>2"),
        ("1 2 0\n2 3 0\n", "1>2 2>3"),
        ("1 2 0\n2 3 10\n3 1 20\n", "1>2 2>3 3>1"),
        ('*Vertices 3\n*Arcs :1 "follows"\n1 2\n*Arcs :2 "blocks"\n2 3\n*Arcs\n2: 3 1\n', "1>2"),
        ("dl n=3 format=edgelist1\ndata:\n1 2\n2 3 -1\n3 1 0\n", "1>2"),
        ("edgedef>node1,node2,weight DOUBLE\n1,2,1\n2,3,0.0\n", "1>2"),
        (
            '<graphml><key id="w" attr.name="weight"><default>0</default></key><graph edgedefault="directed">'
            '<edge source="1" target="2"><data key="w">\n1\n</data></edge>'
            '<edge source="2" target="3"/></graph></graphml>',
            "1>2",
        ),
    ],
    ids=lambda value: value[:25],
)
def test_signs_and_types_without_names(saved, text, expected):
    assert pairs(read_graph(saved(text))) == edges(expected)


def test_types_can_be_named(saved):
    path = saved("from,to,type\n1,2,FOLLOWS\n2,3,LIKES\n3,1,BLOCKS\n")
    assert pairs(read_graph(path)) == edges("1>2")
    assert pairs(read_graph(path, edge_type="follows,likes")) == edges("1>2 2>3")
    assert pairs(read_blocks(path)) == edges("3>1")
    with pytest.raises(InputError, match="no edge of the type 'knows'"):
        read_graph(path, edge_type="knows")


@pytest.mark.parametrize(
    "text",
    [
        *(line + "\n" + lines_of("{0} {1}") for line in ("undirected", "Undirected graph", "# directed: false")),
        "Ungerichtet\nfrom,to\n" + lines_of("{0},{1}"),
        "Our club\nnon orienté\nfrom,to\n" + lines_of("{0},{1}"),
        lines_of("{0},{1},Undirected"),
        *("from,to,type\n" + lines_of("{0},{1}," + word) for word in ("No dirigida", "无向", "Mutual")),
        "from,to,directed\n" + lines_of("{0},{1},FALSE"),
    ],
)
def test_words_for_undirected(saved, text):
    assert pairs(read_graph(saved(text))) == both_ways(CLUB)


@pytest.mark.parametrize("foe", ["(4)", "4-", "−4", "–4", "-$4.00", "-40%", "-1 200", "-1.200,50", "0%", "$0.00"])
@pytest.mark.parametrize("header", ["source;target;rating\n", ""])
def test_a_sign_is_read_as_spreadsheets_and_ledgers_show_it(saved, header, foe):
    text = header + lines_of("{0};{1};40", NUMBERED_CLUB) + f"2;4;{foe}\n"
    assert pairs(read_graph(saved(text))) == NUMBERED_CLUB


def test_the_first_of_a_numbered_pair_follows_wherever_it_stands(saved):
    assert pairs(read_graph(saved("sign,id2,id1\n" + lines_of("1,{1},{0}")))) == CLUB
