import networkx as nx
import pandas as pd
import pytest

from socvis_graph import InputError, from_graph
from socvis_graph.visibility.snapshot import Request

FOLLOWS = [("ann", "rae"), ("x", "sam"), ("y", "sam")]


def valued_graph(asks):
    graph = nx.DiGraph(FOLLOWS)
    graph.add_node("rae", role="requester", valuation=asks, max_spend=4)
    graph.add_node("sam", role="supplier", valuation=0.1)
    return graph


def test_a_networkx_graph_brings_its_own_valuations():
    rows = from_graph(valued_graph(0.9)).valuations().fillna(-1).to_numpy().tolist()
    assert rows == [["rae", "requester", 0.9, 4], ["sam", "supplier", 0.1, -1]]
    assert from_graph(nx.DiGraph(FOLLOWS)).info()["requesters"] == 0


def test_faulty_ones_stop_only_what_needs_them():
    network = from_graph(valued_graph(2.5))
    assert network.visibility("sam")["visibility"].tolist() == [2]
    with pytest.raises(InputError, match=r"2\.5 is outside .* currency="):
        network.valuations()
    assert from_graph(valued_graph(2.5), currency="USD").valuations()["valuation"].max() == 2.5


def test_blocks_and_answers_reach_the_snapshot(caplog):
    blocks = pd.DataFrame({"blocker": ["rae", "nobody"], "blocked": ["sam", "rae"]})
    answers = pd.DataFrame({"user": ["rae", "new"], "role": "requester", "price": [2, None], "answer": ["yes", None]})
    network = from_graph(valued_graph(3), blocks=blocks, answers=answers, currency="EUR", add_users=True)
    assert network.info() == {"users": 6, "follows": 3, "requesters": 2, "suppliers": 1, "answers": 1}
    assert "the blocks name 1 user whom the graph lacks: 'nobody'" in caplog.text
    with network._reading(Request()) as snapshot:
        assert snapshot.users.take(snapshot.blocks.ravel()).to_pylist() == ["rae", "sam"]
        assert snapshot.answers.currency == snapshot.valuations.currency == "EUR"
    with pytest.raises(InputError, match="loaded in EUR"):
        network.price(1, currency="USD")


def test_advice_says_where_a_keyword_goes():
    valuations = pd.DataFrame({"user": ["rae"], "role": "requester", "valuation": "1,200"})
    with pytest.raises(InputError, match=r"decimal='point' .* read_valuations has read with any keyword"):
        from_graph(nx.DiGraph(FOLLOWS), valuations, currency="EUR")
