"""DataFrames, networkx graphs, Parquet and workbooks, whose values have types."""

import datetime
import subprocess
import sys
from decimal import Decimal
from types import SimpleNamespace

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from socvis_graph.loaders.graphs.follows import follows_from_arrays
from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.support.errors import InputError, UsageError
from tests.loaders.helpers import edges, pairs

KINDS = ["int8", "uint64", "Int64", "float32", "Float64", "category", "str", "object", "int64[pyarrow]"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_integer_7_is_the_user_7(tmp_path, kind):
    frame = pd.DataFrame({"target": pd.Series([7, 8]).astype(kind), "source": ["8", "007"]})
    frame.to_parquet(tmp_path / "graph")
    assert pairs(read_graph(frame)) == pairs(read_graph(tmp_path / "graph")) == edges("8>7 007>8")


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.DataFrame({"a": [2**63 + 1], "b": [-1]}), f"{2**63 + 1}>-1"),
        (pd.DataFrame({"a": [2**63 - 1], "b": [2**63 - 2]}), f"{2**63 - 1}>{2**63 - 2}"),
        (pd.DataFrame({"a": [-100, 100] * 99, "b": [100, -100] * 99}, dtype="int8"), "-100>100 100>-100"),
        (pd.DataFrame({"a": [2**70, 1.0], "b": [Decimal("3.0"), "x"]}, dtype=object), f"{2**70}>3 1>x"),
        (pd.DataFrame({"a": [1, None], "b": [2, None]}), "1>2"),
        (pd.DataFrame([("x", "y", 0.5)]), "x>y"),
        (pd.DataFrame({"follower": ["x"], "followed": ["y"]}).set_index("follower"), "x>y"),
        (pd.DataFrame({"follower": [], "followed": []}), ""),
    ],
)
def test_frames(frame, expected):
    before = frame.copy()
    assert pairs(read_graph(frame)) == edges(expected)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, None], "row 2: the followed user is blank"),
        (pd.array(["a", None], "string"), "row 2: the followed user is blank"),
        ([1, 1.5], "row 2: .* is not whole"),
        ([1, 1.2e18], "row 2: .* lost digits"),
        (np.array([1, 2**24], np.float32), "row 2: .* lost digits"),
        ([True, False], "row 1: 'True' is a bool"),
        (["a", ["b"]], "row 2: .* is a list"),
        (pd.to_datetime(["2024-01-01"] * 2), "row 1: .* not text or a number"),
    ],
)
def test_values_that_are_no_ids(values, message):
    with pytest.raises(InputError, match=f"the DataFrame, {message}"):
        read_graph(pd.DataFrame({"source": [5, 6], "target": values}))


def test_networkx_graphs():
    graph = nx.MultiGraph([(7, "a"), ("a", 7), ((0, 1), 7)])
    graph.add_node("alone")
    follows = read_graph(graph)
    assert pairs(follows) == {("7", "a"), ("a", "7"), ("(0, 1)", "7"), ("7", "(0, 1)")}
    assert (len(follows.users), follows.repeats) == (4, 1)
    with pytest.raises(InputError, match="two nodes have the id '7'"):
        read_graph(nx.DiGraph([(7, "7")]))


def test_a_graph_that_is_already_read():
    follows = follows_from_arrays(["a", "b", "c"], [0, 0, 1], [1, 1, 1])
    assert (pairs(follows), follows.repeats, follows.self_follows) == (edges("a>b"), 1, 1)
    assert read_graph(follows) is follows
    assert pairs(read_graph(follows, reverse=True)) == edges("b>a")
    with pytest.raises(InputError, match="positions among the 1 users"):
        follows_from_arrays(["a"], [0], [1])
    with pytest.raises(UsageError, match="not list"):
        read_graph([("a", "b")])


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_a_file_that_is_cut_short(tmp_path, saved, suffix):
    frame = pd.DataFrame({"source": [1], "target": [2]})
    (frame.to_parquet if suffix == "parquet" else frame.to_excel)(tmp_path / f"whole.{suffix}")
    whole = (tmp_path / f"whole.{suffix}").read_bytes()
    for length in (3, 20, len(whole) // 2, len(whole) - 1):
        with pytest.raises(InputError, match="cut short"):
            read_graph(saved(whole[:length], f"cut.{suffix}"))


def test_parquet_with_one_long_id_in_every_row(tmp_path):
    ids = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 1_000_000])
    pq.write_table(pa.table({"source": ids, "target": ids}), tmp_path / "graph", store_schema=False)
    with pytest.raises(InputError, match="row 1: an id is longer than the limit"):
        read_graph(tmp_path / "graph")


def test_parquet_with_one_name_twice(tmp_path):
    pq.write_table(pa.table([["a"], [5], ["b"]], ["Person.id", "since", "Person.id"]), tmp_path / "graph")
    assert pairs(read_graph(tmp_path / "graph")) == edges("a>b")


def test_parquet_that_cannot_fit_in_memory(tmp_path, monkeypatch):
    zeros = np.zeros(10_000_001, np.int8)
    pd.DataFrame({"source": zeros, "target": zeros}).to_parquet(tmp_path / "graph")
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=10**8))
    with pytest.raises(InputError, match="10,000,001 rows, which need about"):
        read_graph(tmp_path / "graph")


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_sheet_with_the_edges_is_found(workbook):
    table = [["Follows"], [], [None, "From", "To"], [None, 7, "007"], [], [None, 8.0, " 7 "]]
    assert pairs(read_graph(workbook(notes=[["by", "ann"]], data=table))) == edges("7>007 8>7")
    assert pairs(read_graph(workbook(notes=[["Read me"]], data=[[1, 2], [2, 3]]))) == edges("1>2 2>3")
    both = workbook(may=table, june=[["from", "to"], [1, 2]])
    with pytest.raises(InputError, match="'may', 'june'; name one with sheet="):
        read_graph(both)
    assert pairs(read_graph(both, sheet="June")) == edges("1>2")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (1234567890123456789, "only 15 digits"),
        (datetime.date(2024, 3, 1), "is a datetime"),
        ("#N/A", "the error #N/A"),
        (None, "is blank"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoiled(workbook, value, message):
    with pytest.raises(InputError, match=f"book.xlsx, row 3: .*{message}"):
        read_graph(workbook(data=[["from", "to", "note"], [1, 2, value], [1, value]]))


def test_workbooks_without_the_extra(workbook, monkeypatch):
    path = workbook(data=[[1, 2]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r'pip install "\.\[xlsx\]"'):
        read_graph(path)


def test_a_csv_file_needs_no_heavy_library(saved):
    texts = [
        "1,2\n",
        "# Nodes: 3 Edges: 2\n10\t2\n2\t30000000\n",
        'source,target,weight,type\n"Zoë",7,1,follows\n,,,\nann,Zoë,-1,blocks\n',
    ]
    paths = [saved(text, f"{place}.csv") for place, text in enumerate(texts)]
    code = (
        "import sys; from socvis_graph import read_graph; list(map(read_graph, sys.argv[1:]));"
        "print({'numba', 'networkx', 'pandas', 'scipy', 'neo4j', 'click', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, *paths], text=True) == "set()\n"
