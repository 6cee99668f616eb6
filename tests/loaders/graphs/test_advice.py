"""Where a file can be read two ways, the message names both, and following it works: by flag and by keyword."""

import ast
import random
import re

import click
import pytest

from socvis_graph.cli.common.file_options import graph_file_options
from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.opening.messages import on_command_line
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import edges, pairs

# A file, and what it holds under each piece of advice.
CASES = [
    ("ann,bob\ncat,dan\n", {"--header": "cat>dan", "--no-header": "ann>bob cat>dan"}),
    ('from\tto\tnote\na\tb\t"so\nb\tc\tthen"\n', {"--quotes": "a>b", "--no-quotes": "a>b b>c"}),
    ('from,to,note\na,b,"so\nb,c,then\n', {"--no-quotes": "a>b b>c"}),
    ("1 2\n2 3 1\n3 1\n", {"--graph-format adjlist": "1>2 2>3 2>1 3>1", "--graph-format edgelist": "1>2 2>3 3>1"}),
    ("a b c\nb c d\n", {"--graph-format adjlist": "a>b a>c b>c b>d"}),
    ("user,follows\na,b,c\nb,c\n", {"--graph-format adjlist": "a>b a>c b>c"}),
    ('user,follows\na,"b,c"\nb,c\n', {"--graph-format adjlist": "a>b a>c b>c", "--graph-format edgelist": "a>b,c b>c"}),
    ("Club\na,b,c\nb,c\nc,a\n", {"--header": "a>b a>c b>c c>a", "--no-header": "a>b a>c b>c c>a"}),
    ("0 2 1\n1 0 3\n2 0 0\n", {"--graph-format matrix": "1>2 1>3 2>1 2>3 3>1", "--graph-format edgelist": "0>2 1>0"}),
    ('{"a": [1, 2], "b": [2, 3]}', {"--graph-format adjlist": "a>1 a>2 b>2 b>3", "--graph-format edgelist": "1>2 2>3"}),
    (
        "20 1 2\n20 2 3\n40 3 1\n40 1 2\n60 1 2\n",
        {
            "--follower-column 2 --followed-column 3": "1>2 2>3 3>1",
            "--follower-column 1 --followed-column 2": "20>1 20>2 40>3 40>1 60>1",
        },
    ),
    ("from,to\na,b\nTotal,1\n", {"--all-edges": "a>b Total>1"}),
    ("from,to,weight\na,b,0\n", {"--all-edges": "a>b"}),
    ("blocker,blocked\na,b\n", {"--all-edges": "a>b"}),
    ("from,to,type\na,b,Irányítatlanul\n", {"--undirected": "a>b b>a"}),
    ("edgedef>node1,node2\na,b\n", {"--undirected": "a>b b>a"}),
    ("*Vertices 3\n*Arcs\n1 2 1 c Blue\n2 3 -1 c Red\n", {"--signed": "1>2"}),
    ('{"a": {"a": 0, "b": 1}, "b": {"a": 0, "b": 0}}', {"--reverse": "b>a"}),
    ("%%MatrixMarket\n1 2\n2 3\n", {"--graph-format csv": "1>2 2>3"}),
]


@click.command()
@graph_file_options
def keywords_of(graph_reading):
    return graph_reading


def message(path, caplog):
    caplog.clear()
    try:
        read_graph(path)
    except InputError as error:
        return str(error)
    return " ".join(caplog.messages)


@pytest.mark.parametrize(("text", "readings"), CASES)
def test_advice_works_when_followed(saved, caplog, text, readings):
    path = saved(text)
    with on_command_line():
        for_shell = message(path, caplog).replace(" and --", " --")
    for_python = message(path, caplog)
    assert " --" not in for_python
    advised = [(key, ast.literal_eval(value)) for key, value in re.findall(r"(\w+)=('\w+'|\w+)", for_python)]
    for flags, expected in readings.items():
        assert re.search(rf" {flags}(?![\w-])", for_shell)
        keywords = keywords_of(flags.split(), standalone_mode=False)
        told = {key: value for key, value in advised if str(keywords.get(key)) == str(value)}
        assert told.keys() == keywords.keys()
        assert pairs(read_graph(path, **keywords)) == pairs(read_graph(path, **told)) == edges(expected)


@pytest.mark.parametrize(("start", "step"), [(28_820, 20), (0, 20), (1, 1), (1_600_000_000, 1)])
def test_the_times_of_a_contact_list_are_never_users(saved, start, step):
    rng = random.Random(0)
    people = rng.sample(range(1, 1000), 92)
    rows = [(start + step * (number // 3), *sorted(rng.sample(people, 2))) for number in range(3000)]
    path = saved("".join(f"{time} {a} {b}\n" for time, a, b in rows))
    with pytest.raises(InputError, match="follower_column="):
        read_graph(path)
    assert len(read_graph(path, follower_column=2, followed_column=3).users) == 92
    assert len(read_graph(saved("".join(f"{a} {b} {time}\n" for time, a, b in rows))).users) == 92
