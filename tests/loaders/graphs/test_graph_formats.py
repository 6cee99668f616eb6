import networkx as nx
import pytest
import scipy.io

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import edges, pairs

WRITERS = {"graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml, "net": nx.write_pajek}
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


def sample(kind):
    graph = kind([("Zoë Lee", "007"), ("007", "7"), ("a&b", "007"), ("7", "7")])
    graph.add_node("alone")
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("suffix", WRITERS)
def test_what_networkx_writes(tmp_path, suffix, kind):
    graph = sample(kind)
    WRITERS[suffix](graph, tmp_path / "graph")
    follows = read_graph(tmp_path / "graph")
    assert pairs(follows) == {(a, b) for a, b in graph.to_directed().edges() if a != b}
    assert (set(follows.users.to_pylist()), follows.self_follows) == (set(graph), 1)


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml"])
def test_a_file_cut_anywhere_is_refused(tmp_path, saved, suffix):
    WRITERS[suffix](sample(nx.DiGraph), tmp_path / "graph")
    whole = (tmp_path / "graph").read_bytes().rstrip()
    for length in range(1, len(whole), 3):
        with pytest.raises(InputError, match=f"cut.{suffix}"):
            read_graph(saved(whole[:length], f"cut.{suffix}"))


def test_gml_across_chunks(tmp_path, tiny_chunks):
    nx.write_gml(sample(nx.DiGraph), tmp_path / "graph.gml")
    assert pairs(read_graph(tmp_path / "graph.gml")) == pairs(read_graph(sample(nx.DiGraph)))


def test_dl_keeps_the_users_that_it_only_counts(saved, caplog):
    assert len(read_graph(saved("dl n=6 format=edgelist1\ndata:\n1 2\n")).users) == 6
    read_graph(saved("dl n=6 format=edgelist1 labels embedded\ndata:\nann bob\n"))
    assert "declares 6 users but names 2" in caplog.text


@pytest.mark.parametrize("matrix_of", [nx.to_scipy_sparse_array, nx.to_numpy_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_what_scipy_writes(tmp_path, symmetry, matrix_of):
    graph = nx.gnm_random_graph(30, 25, seed=1, directed=symmetry == "general")
    scipy.io.mmwrite(tmp_path / "graph.mtx", matrix_of(graph) / 2, symmetry=symmetry)
    follows = read_graph(tmp_path / "graph.mtx")
    assert pairs(follows) == {(str(a + 1), str(b + 1)) for a, b in graph.to_directed().edges()}
    assert len(follows.users) == 30


GRAPHML = """<graphml><key id="k" for="node" attr.name="name"/><graph edgedefault="directed">
<edge source="a" target="b" directed="false"/><edge source="b" target="c"/>
<node id="a"><data key="k">x</data></node><node id="b"><data key="k">y</data></node>
<node id="c"><data key="k">z</data></node></graph></graphml>"""
GEXF = """<gexf><graph><nodes><node id="1" label="x"/><node id="2" label="y"/><node id="3" label="z"/></nodes>
<edges><edge source="1" target="2"/><edge source="2" target="3" type="directed"/></edges></graph></gexf>"""
GDF = """nodedef>name VARCHAR,label VARCHAR,color VARCHAR
1,O'Neil,'1,2,3'
2,"a,b",
3,'it\\'s'
edgedef>node1 VARCHAR,node2 VARCHAR, directed BOOLEAN
'1','2',true
2,3,false
"""
DL = "DL\nN=3\nFORMAT=NODELIST1\nROW LABELS:\na\nb\nc\nCOLUMN LABELS:\na b c\nDATA:\n1 2 3\n2\n"
GML = 'graph [ node [ id 1 label "%s" ] node [ id 2 label "y" ] edge [ source 1 target 2 ] directed 1 ]'


@pytest.mark.parametrize(
    ("text", "ids", "expected"),
    [
        (GRAPHML, None, "a>b b>a b>c"),
        (GRAPHML, "label", "x>y y>x y>z"),
        (GRAPHML.replace('for="node"', 'for="all"'), "label", "x>y y>x y>z"),
        (GRAPHML.replace(' for="node"', ""), "label", "x>y y>x y>z"),
        (GDF, None, "1>2 2>3 3>2"),
        (GDF, "label", "O'Neil>a,b a,b>it's it's>a,b"),
        ("edgedef> node1, node2, directed BOOLEAN default false\na,b\nb,c,true\n", None, "a>b b>a b>c"),
        ("DL N = 3\nData:\n0 1 0\n0 0\n2.5 0 0 0\n", None, "1>2 2>3"),
        ("dl n=3\nformat = fullmatrix\nlabels:\na,b\nc\ndata:\n0 1 0\n0 0 1\n0 0 0\n", None, "a>b b>c"),
        ("dl n=2 labels embedded data: b a\nA 1 0\nB 0 0\n", None, "a>b"),
        ("dl n=3, format=edgelist1\nlabels embedded:\ndata:\na b\nb c 2\n", None, "a>b b>c"),
        (DL, None, "a>b a>c"),
        (DL, "id", "1>2 1>3"),
        ("dl n=3 format=lowerhalf diagonal=absent\ndata:\n1\n0 1\n", None, "1>2 2>1 2>3 3>2"),
        ("dl n=2 format=upperhalf\ndata:\n0 1\n0\n", None, "1>2 2>1"),
        ('*Description "x"\n*Vertices 2\n*Partition p\n*Vertices 2\n7\n7\n*Edges\n*Arcs\n1 2\n', None, "1>2"),
        ("*Vertices 2\n*Matrix\n0.000e+00 1.000e+00\n-0.0E0 0,00\n", None, "1>2"),
        (GEXF, None, "1>2 2>1 2>3"),
        (GEXF, "label", "x>y y>x y>z"),
        (GML % "x", None, "x>y"),
        (GML % "x", "id", "1>2"),
        (GML % "y", None, "1>2"),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3 0.5\n", None, "1>2 2>3 3>2"),
        ('*Vertices 3\n1 "a"\n2 b\n*Arcslist\n1 2 3\n*Edgeslist\n2 3\n', None, "a>b a>3 b>3 3>b"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Arcs :1 "likes"\n1 2\n*Partition p\n*Vertices 2\n5\n5\n', "id", "1>2"),
        ("*Vertices 2\n*Matrix\n0.0 1\n0 0\n", None, "1>2"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n% note\n2 2 1\n 2  1\n", None, "1>2 2>1"),
    ],
)
def test_directions_and_names(saved, text, ids, expected):
    assert pairs(read_graph(saved(text), ids=ids)) == edges(expected)


def test_xml_in_the_encoding_that_it_declares(saved):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + GRAPHML.replace('"c"', '"桜"')
    for encoding in ("shift_jis", "utf-16"):
        assert pairs(read_graph(saved(text.encode(encoding)))) == edges("a>b b>a b>桜")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "line 2: .* entity"),
        ("<graphml>" + "<a>" * 200, "nested deeper than the limit"),
        ('<?xml version="1.0"?><svg/>', "neither GraphML nor GEXF"),
        ("<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph"),
        ('<graphml><graph>\n<edge source="a"/></graph></graphml>', "line 2: an edge lacks"),
        ('<graphml><graph>\n<edge source="a" target=" "/></graph></graphml>', "line 2: a node's id is blank"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("graph [" + " a [" * 200, "nested deeper than the limit"),
        ("graph [ node [ id 1 ]\n edge [ source 1 target 2 ] ]", "line 2: an edge names the node '2'"),
        ("graph [ node [ id 1 ]\n node [ id 1 ] ]", "line 2: two nodes have the id '1'"),
        ("*Vertices 1000000000000\n*Arcs\n1 2\n", "line 1: declares 1,000,000,000,000 users"),
        ("*Vertices 2000000000\n*Arcs\n1 2\n", "line 1: declares 2,000,000,000 users"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not a vertex number"),
        ("*Vertices 2\n*Arcs\n1 2\n2", "line 4: .* cut short"),
        ('*Vertices 2\n1 "a"\n', "cut short"),
        ("*Vertices 2\n*Matrix\n0 1\n", "1 of 2 rows"),
        (BANNER + "1000000000000 1000000000000 1\n1 2\n", "line 2: declares 1,000,000,000,000 users"),
        (BANNER + "3 3 2\n1 2\n", "line 2: declares 2 entries, but 1 follow; is the file cut short"),
        (BANNER + "3 3 2\n1 2\n0 1\n", "line 4: not an index from 1 to 3"),
        (BANNER + "3 4 1\n1 2\n", "not the same users"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n", "declares 4 entries, but 1 follow"),
        ("*Vertices 2\n*Arc\n1 2\n", "line 2: '.Arc' is out of place"),
        ("*Vertices 2\n*Matrix\n0 one\n0 0\n", "line 3: the matrix must have"),
        ("nodedef>name\na\n", "no line `edgedef"),
        ("nodedef>name\na\nedgedef>node1,node2\na,b\n", "names the node 'b'"),
        ("nodedef>name\na\na\nedgedef>node1,node2\na,a\n", "line 3: two nodes have the id 'a'"),
        ("edgedef>node1,node2,directed\na,b,true\nb,c", "line 3: .* cut short"),
        ("edgedef>node1,node2\nLee, Ann,bob\n", "line 2: has 3 cells"),
        ("dl n=3\ndata:\n0 1 0\n0 0", "line 4: the matrix ends before .* cut short"),
        ("dl n=2\ndata:\n0 1\n0 0\n1 1\n", "line 5: .* more numbers"),
        ("dl n=2 format=el1\ndata:\n1 3\n", "line 3: '3' is no number from 1 to 2"),
        ("dl n=2 format=el1 labels embedded\ndata:\na b\nb c\n", "line 4: 'c' is one user more"),
        ("dl nr=2, nc=3\ndata:\n", "not the same users"),
        ("dl n=2 nm=2\ndata:\n", "'2' matrices"),
        ("dl n=2000000000 format=el1\ndata:\n1 2\n", "declares 2,000,000,000 users"),
        ("dl n=3\nlabels:\na b\ndata:\n0 1 0 0 0 0 0 0 0\n", "declares 3 users, but has 2 labels"),
        ("dl n=2\nlabels:\na,b\n", "before its `data:`"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=f"data.txt.*{message}"):
        read_graph(saved(text))


def test_an_endless_tag_is_refused(saved, monkeypatch):
    monkeypatch.setattr("socvis_graph.loaders.opening.limits.TAG_BYTES", 1000)
    with pytest.raises(InputError, match="a tag is longer than the limit"):
        read_graph(saved('<graphml a="' + "x" * 5000))
