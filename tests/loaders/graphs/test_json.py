import json

import networkx as nx
import pandas as pd
import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.opening import limits
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import CLUB, NUMBERED_CLUB, both_ways, edges, lines_of, pairs

USERS = ["ann", "bob", "cy", "dee"]
LINKS = [{"source": a, "target": b} for a, b in sorted(CLUB)]
BY_PLACE = [{"source": USERS.index(a), "target": USERS.index(b)} for a, b in sorted(CLUB)]
FRAME = pd.DataFrame(LINKS)
MAP = nx.to_dict_of_lists(nx.DiGraph(sorted(CLUB)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("export", [nx.node_link_data, nx.adjacency_data, nx.cytoscape_data])
def test_what_networkx_writes(saved, kind, export):
    graph = kind([*sorted(CLUB), (7, "007")])
    graph.add_node("alone")
    follows = read_graph(saved(json.dumps(export(graph), indent=1)))
    expected = CLUB | edges("7>007")
    assert pairs(follows) == (expected if graph.is_directed() else both_ways(expected))
    assert len(follows.users) == 7


@pytest.mark.parametrize(
    "document",
    [
        LINKS,
        [[a, b] for a, b in sorted(CLUB)],
        [["to", "from"], *([b, a] for a, b in CLUB)],
        [[user, near] for user, near in MAP.items()],
        {"count": 5, "results": LINKS},
        {"edges": [[a, b] for a, b in sorted(CLUB)], "nodes": USERS},
        {"nodes": [{"name": user} for user in USERS], "links": BY_PLACE},
        {"nodes": [{"id": user} for user in USERS], "links": BY_PLACE},
        {"nodes": [{"screen_name": user} for user in USERS], "links": LINKS},
        {"nodes": [{"id": user} for user in USERS], "edges": [{"from": a, "to": b} for a, b in CLUB]},
        {"graph": {"directed": True, "nodes": {user: {} for user in USERS}, "edges": LINKS}},
        {"options": {"type": "directed"}, "nodes": [{"key": user} for user in USERS], "edges": LINKS},
        [{"data": {"id": user}} for user in USERS] + [{"group": "edges", "data": link} for link in LINKS],
        [{"source": {"id": a, "name": "x"}, "target": {"id": b, "name": "y"}} for a, b in CLUB],
        [{"user": user, "following": near} for user, near in MAP.items()],
        {user: {"following": near, "age": 3} for user, near in MAP.items()},
        MAP,
        {user: [{"id": other} for other in near] for user, near in MAP.items()},
        {user: {other: {} for other in near} for user, near in MAP.items()},
        {user: {other: int(other in MAP[user]) for other in USERS} for user in USERS},
        FRAME.to_dict("list"),
        *(json.loads(FRAME.to_json(orient=orient)) for orient in ("columns", "index", "split", "table", "values")),
        json.loads(FRAME.set_axis(["a", "b"], axis=1).to_json()),
    ],
)
def test_every_way_to_write_one_graph(saved, document):
    follows = read_graph(saved(json.dumps(document)))
    assert (pairs(follows), len(follows.users)) == (CLUB, 4)


@pytest.mark.parametrize(
    "text",
    [
        lines_of('{{"followed": "{1}", "follower": "{0}"}}'),
        lines_of('["{0}", "{1}"]').replace("\n", "\r\n\r\n"),
        lines_of('{{\n  "source": "{0}",\n  "target": "{1}"\n}}'),
        '{"type": "node", "id": "ann"}\n'
        + lines_of('{{"type": "relationship", "label": "FOLLOWS", "start": {{"id": "{0}"}}, "end": {{"id": "{1}"}}}}'),
        lines_of('{{"source": "{0}", "target": "{1}"}}') * 60 + '{"source": "bob", "target": "dee", "weight": 0}',
    ],
    ids=["objects", "lists", "jq", "apoc", "a late field"],
)
def test_one_value_after_another(saved, text):
    assert pairs(read_graph(saved(text))) == CLUB


def test_numbers_are_ids_with_every_digit(saved):
    text = '[{"from": 1234567890123456789012, "to": 7.0}, {"from": "007", "to": 7}]'
    assert pairs(read_graph(saved(text))) == edges("1234567890123456789012>7 007>7")


def test_labels_can_name_the_users(saved):
    nodes = [{"data": {"id": number, "name": user}} for number, user in enumerate(USERS, 1)]
    links = [{"data": {"source": a, "target": b}} for a, b in NUMBERED_CLUB]
    path = saved(json.dumps({"elements": {"nodes": nodes, "edges": links}}))
    assert (pairs(read_graph(path)), pairs(read_graph(path, ids="label"))) == (NUMBERED_CLUB, CLUB)


def test_a_file_cut_anywhere_is_refused(saved):
    whole = json.dumps(nx.node_link_data(nx.DiGraph(sorted(CLUB))), indent=1)
    for length in range(1, len(whole), 7):
        with pytest.raises(InputError, match=r"cut\.json"):
            read_graph(saved(whole[:length], "cut.json"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "has no rows"),
        ('{"nodes": [], "links": []}', "has no edges"),
        ('{"error": "rate limit"}', "an object with the keys 'error'"),
        ('{"ann": ["bob"], "ann": ["cy"]}', "the key 'ann' twice"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "names the node 'b'"),
        ('[{"from": 1, "to": 2}, {"from": 1}]', "record 2: the followed user is blank"),
        ('[{"from": 1, "to": 1.2e18}]', "record 1: .* lost digits"),
        ('{"ann": ["\\ud800"]}', "not valid Unicode"),
        ('{"from": 1, "to": 2}\n{"from": 1, "to', "line 2: broken JSON .* cut short"),
        ('{"from": 1, "to": 2}\n[1, 2]\n', "line 2: expected an object"),
        ("[" * 100_000, "nested deeper than the limit"),
        ('{"from": 1, "to": 2}\n{"a": ' + "[" * 101 + "]" * 101 + "}", "line 2: .* nested deeper"),
        ('{"from": 1, "to": 2}\n{"a": "' + "x" * (1 << 20) + '"}', "line 2: longer than the limit"),
        ('{"ann": ["' + "x" * 1001 + '"]}', "an id is longer than the limit"),
        (json.dumps([{str(key): 1} for key in range(17_000)]), "more than the limit of 16,384 columns"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=f"data.txt.*{message}"):
        read_graph(saved(text))


def test_brackets_in_text_are_no_nesting(saved):
    assert pairs(read_graph(saved(json.dumps([{"from": "a\\", "to": '"' + "[" * 200}])))) == {("a\\", '"' + "[" * 200)}


def test_only_a_single_document_is_limited_in_size(saved, monkeypatch):
    monkeypatch.setattr(limits, "JSON_BYTES", 100)
    with pytest.raises(InputError, match="save it as JSON Lines"):
        read_graph(saved(json.dumps(LINKS)))
    assert pairs(read_graph(saved("\n".join(map(json.dumps, LINKS))))) == CLUB


@pytest.mark.parametrize("around", ['// saved on 5" disks\n{}', "# export\r\n{}\r\n# end", "```json\n{}\n```\n"])
@pytest.mark.parametrize("text", [json.dumps(MAP), json.dumps(LINKS, indent=1), "\n".join(map(json.dumps, LINKS))])
def test_lines_of_comment_and_fences_make_no_difference(saved, around, text):
    assert pairs(read_graph(saved(around.format(text)))) == CLUB


@pytest.mark.parametrize("front", ["Here is the graph:\n", "const graph = ", "/* export */ "])
def test_json_behind_other_text_is_not_taken_for_a_table(saved, front):
    with pytest.raises(InputError, match="line 1: broken JSON"):
        read_graph(saved(front + json.dumps(MAP)))


def test_spaces_around_an_id_in_a_map_make_no_difference(saved):
    assert pairs(read_graph(saved(json.dumps(MAP | {"dee": [" cy "]})))) == CLUB
