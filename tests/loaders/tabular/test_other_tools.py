"""Tables as database shells, R, Spark and spreadsheets save them. Graphs and valuations share the readers."""

import polars as pl
import pyarrow as pa
import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.markets.valuations import read_valuations
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import CLUB, NUMBERED_CLUB, edges, lines_of, pairs, rows

RULE = "+----------+----------+\n"
MYSQL = RULE + "| followed | follower |\n" + RULE + lines_of("| {1:8} | {0:8} |") + RULE
PSQL = " who | whom \n-----+------\n" + lines_of(" {0} | {1}")


@pytest.mark.parametrize(
    "text",
    [
        PSQL + "(5 rows)\n\nTime: 0.412 ms\n",
        "from|to\n" + lines_of("{0}|{1}") + "(5 rows)\n",
        "mysql> SELECT * FROM follows;\n" + MYSQL + "5 rows in set (0.00 sec)\n",
        RULE + lines_of("| {0} | {1} |") + RULE,
        "| a.id | b.id |\n|:--|--:|\n" + lines_of("| {0} | {1} |"),
        "+-------------+\n| a.id | b.id |\n+-------------+\n" + lines_of('| "{0}" | "{1}" |') + "+---+\n\n5 rows\n",
        "┌──────┬────┐\n│ from │ to │\n├──────┼────┤\n" + lines_of("│ {0} │ {1} │") + "└──────┴────┘\n",
        "from  to\n----  ---\n" + lines_of("{0}  {1}") + "\n(5 rows affected)\n",
        "Follows\n=======\nfrom,to\n" + lines_of("{0},{1}"),
        '"from" "to"\n' + lines_of('"{n}" "{0}" "{1}"'),
        '"V1"\t"V2"\n' + lines_of('"{n}0"\t"{0}"\t"{1}"'),
        "  from to\n" + lines_of("{n} {0} {1}"),
        '"","from","to"\n' + lines_of('"{n}","{0}","{1}"'),
        "u.name,v.name,type(r)\n" + lines_of('"""{0}""","""{1}""","""FOLLOWS"""') + "null,null,null\n",
        "note,from,to\n" + lines_of(r'"a \"b\", c",{0},{1}'),
        "note,from,to\n" + lines_of(r'"C:\dir\",{0},{1}'),
        "note,from,to\n" + lines_of(r'"ends in \"it\"",{0},{1}'),
        "note,from,to\n" + lines_of('"one\nand \\"two\\", three",{0},{1}'),
        "from,to,bio\n" + lines_of('{0},{1},"Hello,\nyou, and you, too"'),
        "from,to,weight\n" + lines_of("{0},{1},1") + "Grand Total,,5\n",
        "from;to\n" + lines_of("{0};{1}") + "Summe;5\n;\n",
        "from,to\nstring,string\n" + lines_of("{0},{1}"),
        "Source,,Target,\nid,name,id,name\n" + lines_of("{0},x,{1},y"),
        "Edges,,Looks\nVertex 1,Vertex 2,Color\n" + lines_of("{0},{1},red"),
        "user,user\nfollower,followed\n" + lines_of("{0},{1}"),
        "id,to_label,to_id,from_label,from_id\n" + lines_of("{n},y,{1},x,{0}"),
    ],
)
def test_named_users(saved, text):
    follows = read_graph(saved(text))
    assert (pairs(follows), len(follows.users)) == (CLUB, 4)


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n" + lines_of("{0}.0,{1}", NUMBERED_CLUB),
        '"from" "to"\n' + lines_of('"{n}" {0} {1}', NUMBERED_CLUB),
        "from,to\nWho follows?,Who is followed?\n" + lines_of("{0},{1}", NUMBERED_CLUB),
    ],
)
def test_numbered_users(saved, text):
    assert pairs(read_graph(saved(text))) == NUMBERED_CLUB


def test_quotes_and_points_that_belong_to_ids_stay(saved):
    assert pairs(read_graph(saved('from,to\n"""a""",b\nb,"x\\"y"\n'))) == edges('"a">b b>x"y')
    assert pairs(read_graph(saved("from,to\n1.0,2.0\n"))) == edges("1.0>2.0")
    assert pairs(read_graph(saved(' from | to | note\n--+--+--\n a | b | "so\n b | c | on"\n'))) == edges("a>b b>c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PSQL + "(6 rows)\n", "line 8: declares 6 rows, but the table has 5"),
        (MYSQL + "only showing top 5 rows\n", "line 10: .* rows are missing"),
        (MYSQL.replace("dee ", "NULL"), "line 8: the follower is blank"),
        ("1\t2\n2\t\\N\n", "line 2: the followed user is blank"),
        ("from,to\n1,9007199254740994.0\n", "line 2: .* lost digits"),
        ("from,to\n1,2,5\n2,3,7\n", "line 2: has 3 cells .* give every column a name"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=f"data.txt.*{message}"):
        read_graph(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        " user | role | valuation\n---+---+---\n ann | requester | 0.5\n bob | supplier | 0.25\n(2 rows)\n",
        '"user" "role" "valuation"\n"1" "ann" "requester" 0.5\n"2" "bob" "supplier" 0.25\n',
        'u.id,u.role,u.valuation,u.uncertainty\n"""ann""","""requester""",0.5,null\n"""bob""","""supplier""",0.25,0\n',
        "user,role,valuation\nann,requester,0.5\nbob,supplier,0.25\nTotal,,0.75\n",
        '{"user": "ann", "role": "requester", "valuation": 0.5}\n'
        '{"user": "bob", "role": "supplier", "valuation": 0.25}',
        '{"ann": {"role": "requester", "valuation": 0.5}, "bob": {"role": "supplier", "valuation": 0.25}}',
    ],
)
def test_valuations(saved, text):
    assert rows(read_valuations(saved(text))) == [("ann", "requester", 0.5), ("bob", "supplier", 0.25)]


def test_any_frame_that_speaks_arrow():
    frame = pl.DataFrame(sorted(CLUB), schema=["follower", "followed"], orient="row")
    table = pa.table(frame)
    for source in (frame, frame.lazy(), frame.cast(pl.Categorical), table, table.to_batches()[0], table.to_reader()):
        assert pairs(read_graph(source)) == CLUB


@pytest.mark.parametrize(
    "text", ["source;target\n" + lines_of("{0};{1},0", NUMBERED_CLUB), lines_of("{0}E+00,{1},4", NUMBERED_CLUB)]
)
def test_numbered_users_in_a_column_that_was_formatted_as_numbers(saved, text):
    assert pairs(read_graph(saved(text))) == NUMBERED_CLUB
