import logging

import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.support.errors import InputError, UsageError
from tests.loaders.helpers import edges, pairs

pytestmark = pytest.mark.usefixtures("flags")

CHAIN = edges("1>2 2>3 3>1")
NAMED = edges("ann>bob bob>cat")
MANY = "".join(f"{k % 9} {k % 7 + 1}\n" for k in range(30))


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n3,1",
        "1 2\r2 3\r3 1\r",
        "1\t2\r\n2\t3\n3\t1\r\n\r\n",
        "  1   2 \n2\t3\n \n3 1\n",
        "1|2\n2|3\n3|1\n",
        "1;2;0,5\n2;3;1,5\n3;1;2\n",
        "1 2 0,5\n2 3 1,5\n3 1 2,5\n",
        "1 2 5 1600000000\n2 3 1 1600000001\n3 1 1 1600000002\n",
        "1 2 0.5\n2 3\n3 1 1.5\n",
        "1 2 {}\n2 3 {'weight': 2, 'kind': 'x'}\n3 1 {}\n",
        "1,2,2024-01-31 10:00\n2,3,2024-02-01 11:00\n3,1,2024-02-02 12:00\n",
        "# notes, with a comma\n1 2 # first\n%another\n#4 5\n2 3\n3 1\n",
        "// by hand\n1 2\n// more\n2 3\n3 1\n",
        "1.0e+00 2.0e+00 5.0e-01\n2.0e+00 3.0e+00 5.0e-01\n3.0e+00 1.0e+00 5.0e-01\n",
        "My follower graph\n1 2\n2 3\n3 1\n",
        "Follows from Ann to Bob\n1 2\n2 3\n3 1\n",
        "Follows from Ann to Bob\nsource,target\n1,2\n2,3\n3,1\n",
        "Export,,\nMade,today,\n,,\nSource,Target,\n1,2,\n,,\n2,3,\n3,1,\n,,\n",
        "sep=;\nfrom;to\n1;2\n2;3\n3;1\n",
        "sep=:\n1:2\n2:3\n3:1\n",
        "```csv\nsrc,dst\n1,2\n2,3\n3,1\n```\n",
        '"TARGET" , "Source"\n"2" , "1"\n 3, 2\n1 ,3\n',
        "who,whom\n1,2\n2,3\n3,1\n",
        "who,whom,weight\n1,2,9\n2,3,9\n3,1,9\n",
        ",a,b\n0,1,2\n1,2,3\n2,3,1\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        "id,user1,user2\n7,1,2\n8,2,3\n9,3,1\n",
        "user_id,follower_id\n2,1\n3,2\n1,3\n",
        "user,following\n1,2\n2,3\n3,1\n",
        "Followed ID,Follower ID,source\n2,1,web\n3,2,app\n1,3,web\n",
        "source_name,source_id,target_name,target_id\na,1,b,2\nb,2,c,3\nc,3,a,1\n",
        "Start,End,Source,Target\n5,6,1,2\n5,6,2,3\n5,6,3,1\n",
        ":END_ID(User),since:int,:START_ID(User),:TYPE\n2,1,1,F\n3,1,2,F\n1,1,3,F\n",
        "# ToNodeId\tFromNodeId\n2\t1\n3\t2\n1\t3\n",
        "source,target\n1,2\nsource,target\n2,3\n3,1\n",
        'source,target,note\n1,2,"two\nlines, ""quoted"""\n2,3\n3,1,5" disk\n',
        "3\n1 2\n2 3\n3 1\n",
        "3\n3\n1 2\n2 3\n3 1\n",
        "3 3\n1 2 0.5\n2 3 0.5\n3 1 0.5\n",
        "3 3 3\n1 2\n2 3\n3 1\n",
        "% asym unweighted\n% 3 3 3\n1 2\n2 3 1 99\n3 1\n",
    ],
)
def test_every_way_to_write_one_graph(saved, text):
    follows = read_graph(saved(text))
    assert (pairs(follows), len(follows.users)) == (CHAIN, 3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ann,bob\nbob,cat\n", NAMED),
        ("ann bob 3\ncat dan 4\n", edges("ann>bob cat>dan")),
        ("who,whom,weight\nann,bob,1\nbob,cat,2\n", NAMED),
        ("node_1,node_2\nann,bob\nbob,cat\n", NAMED),
        ("user1,user2\nuser3,user4\n", edges("user1>user2 user3>user4")),
        ("from,to\n007,7\nNA,null\n-0,+7\n0x10,1e3\n", edges("007>7 NA>null -0>+7 0x10>1e3")),
        ("NA,null\n1,2\n2,NA\n", edges("NA>null 1>2 2>NA")),
        ("9007199254740993 9007199254740992\n", edges("9007199254740993>9007199254740992")),
        ("18446744073709551617,1\n1,4294967297\n", edges("18446744073709551617>1 1>4294967297")),
        ("from,to\n#ai,c#\n# a comment\n100%,#ai\n", edges("#ai>c# 100%>#ai")),
        ("from,to\n1,2\n#tag,2\n", edges("1>2 #tag>2")),
        ("#ai,#ml\n#ml,#go\n", edges("#ai>#ml #ml>#go")),
        ("from,to\n'007,'=x\n", edges("'007>'=x")),
        ('from,to\n"Lee, Ann",O"Neil\n"Al" Roe,Apt # 5\n', {("Lee, Ann", 'O"Neil'), ('"Al" Roe', "Apt # 5")}),
        ('"Ann Lee" "Bob Roe"\n"Bob Roe" cat\n', {("Ann Lee", "Bob Roe"), ("Bob Roe", "cat")}),
        ("Lee, Ann\tRoe, Bob\nRoe, Bob\tcat\n", {("Lee, Ann", "Roe, Bob"), ("Roe, Bob", "cat")}),
        ("from,to\nZoe\u0308,a\u00a0\na,Zo\u00eb\n", edges("Zoë>a a>Zoë")),
        ("from,to\na\u00a0b,c\n", {("a b", "c")}),
        ("7.000000000000000000e+00 1.200000000000000000e+01\n", edges("7>12")),
        ("from,to\n1e+05,99999\n1,100000\n", edges("100000>99999 1>100000")),
        ("2 1\n1 2\n", edges("1>2 2>1")),
        ("% sym unweighted\n1 2\n", edges("1>2 2>1")),
        ("# Undirected graph: x.txt\n# Nodes: 2 Edges: 1\n1\t2\n", edges("1>2 2>1")),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\nc,d,\n", edges("a>b b>a b>c c>d")),
    ],
)
def test_ids_and_direction(saved, text, expected):
    assert pairs(read_graph(saved(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# only a comment\n\n", "has no rows"),
        ("source,target\n", "has no edges"),
        ("ann,bob\ncat,dan\n", "line 1: cannot tell whether .* --header .* --no-header"),
        ("Access denied\n", "line 1: cannot tell whether"),
        ("a,b,c\n1,2,3\n", "line 1: cannot tell which .* --follower-column"),
        ("from,to,source,target\n1,2,3,4\n", "--follower-column"),
        ("user,role,valuation\nann,supplier,0.5\n", "--follower-column"),
        ("Id,Label\n1,Ann\n2,Bob\n", "--follower-column"),
        ("ann,follows,bob\nbob,follows,cat\n", "line 1: no header .* --follower-column"),
        ("Ann Lee Bob Roe\nBob Roe Cy Poe\n", "--follower-column"),
        ("0,35,36\n1,35,37\n2,36,35\n3,37,38\n4,38,35\n", "--follower-column"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", "--follower-column"),
        ("1600000000 1 2\n1600000001 2 3\n", "--follower-column"),
        ("2024-01-31,1,2\n2024-02-01,3,4\n", "--follower-column"),
        ("1 2\n2 3 1\n2 1\n", "line 2: has 3 cells"),
        ("1\n2\n3\n", "needs two columns"),
        ("source,target\n1,2\n\n3,\n", "line 4: the followed user is blank"),
        ('source,target\n1,2\n" ",3\n', "line 3: the follower is blank"),
        ("1,\n2,3\n3,4\n", "line 1: the followed user is blank"),
        ("1\t2\t5\n2\t\t5\n3\t1\t5\n", "line 2: the followed user is blank"),
        ("source,target\n1,2\n3\n4,5\n", "line 3: has 1 cell"),
        ("source,target\nLee, Ann,bob\n", "line 2: has 3 cells .* quotes"),
        ("source,target,time\n1,2,99\n3,4", "line 3: .* cut short"),
        ('source,target\n1,2\n3,"An', "line 3: a quote opens"),
        ("1 2\n2 3\n" + "\0" * 50, "line 3: .* unfinished download"),
        ("# Nodes: 3 Edges: 3\n1\t2\n2\t3\n", "line 1: declares 3 edges, but 2 follow"),
        ("% asym\n% 3 3 3\n1 2\n", "line 2: declares 3 edges, but 1 follow"),
        ("% bip unweighted\n1 1\n", "line 1: the graph is bipartite"),
        ("4 3\n1 2\n2 3\n3 4\n", "line 1: '4 3' may count .* --header"),
        ("4 4 3\n1 2 1\n2 3 1\n3 4 1\n", "line 1: '4 4 3' may count"),
        ("9 60\n" + MANY, "line 1: '9 60' may count"),
        ("9 9 60\n" + MANY, "line 1: .* count line, but 30 edges follow; is the file cut short"),
        ("from,to\n1,2\n1.23E+18,2\n", r"line 3: the id '1.23E\+18' is a number whose digits were lost"),
        ("from,to\n1,1.23457e+06\n", "line 2: .* digits were lost"),
        ("from,to\n1,1.234567890123456768e+18\n", "line 2: .* digits were lost"),
        ("Source\nAnn Lee\nAnn Roe\n", "line 1: an edge needs two columns"),
        ("from,to\n1,#N/A\n", "line 2: .* error value"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Undirceted\n", "line 3: the type 'Undirceted'"),
        (":START_ID(User),:END_ID(Post)\n1,1\n", "line 1: .* id spaces"),
        ("<!DOCTYPE html>\n<html>Not found</html>", "a web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:1\n", "Git LFS pointer"),
    ],
)
def test_refusals_name_the_file_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"data.txt.*{message}"):
        read_graph(saved(text))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("ann,bob\ncat,dan\n", {"header": False}, "ann>bob cat>dan"),
        ("ann,bob\ncat,dan\n", {"header": True}, "cat>dan"),
        ("from,to\n1,2\n", {"header": False}, "from>to 1>2"),
        ("3 2\n1 2\n2 3\n", {"header": True}, "1>2 2>3"),
        ("3 2\n1 2\n2 3\n", {"header": False}, "3>2 1>2 2>3"),
        ("99\n1 2\n2 3\n", {"header": True}, "1>2 2>3"),
        ("99\n1 2\n2 3\n", {"header": False}, "1>2 2>3"),
        ("Title\na,b,c\nx,y,z\n", {"follower_column": "C", "followed_column": "a"}, "z>x"),
        ("a,b,c\n1,2,3\n", {"follower_column": "3", "followed_column": 1}, "3>1"),
        (
            "ann,follows,bob\nbob,follows,cat\n",
            {"follower_column": 1, "followed_column": 3},
            "ann>bob bob>cat",
        ),
        ("when,is,who\nx,is,y\n", {"follower_column": 1, "followed_column": 3, "header": True}, "x>y"),
        ("a,b\nx,y\n", {"follower_column": "b"}, "y>x"),
        ("1:2\n", {"delimiter": ":"}, "1>2"),
        ("1,5\t2,5\n", {"delimiter": "tab"}, "1,5>2,5"),
        ("1,2\n", {"reverse": True}, "2>1"),
        ("1,2\n", {"undirected": True}, "1>2 2>1"),
    ],
)
def test_flags_settle_what_is_unclear(saved, text, options, expected):
    assert pairs(read_graph(saved(text), **options)) == edges(expected)


def test_numbered_columns_do_not_turn_a_header_into_an_edge(saved):
    with pytest.raises(InputError, match=r"whether .* is a header"):
        read_graph(saved("who,verb,whom\nann,verb,bob\n"), follower_column=1, followed_column=3)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        (
            {"follower_column": "x", "followed_column": "b"},
            InputError,
            "'x' names no single column.*'a', 'b'",
        ),
        ({"follower_column": 0}, InputError, "a number from 1 to 2"),
        ({"follower_column": "a", "followed_column": 1}, InputError, "the same column"),
        ({"delimiter": "::"}, UsageError, "--delimiter"),
        ({"encoding": "klingon"}, UsageError, "--encoding"),
        ({"ids": "label"}, UsageError, "--ids does not apply"),
        ({"format": "yaml"}, UsageError, "format must be"),
    ],
)
def test_wrong_flags(saved, options, error, message):
    with pytest.raises(error, match=message):
        read_graph(saved("a,b\n1,2\n"), **options)


def test_a_read_reports_what_it_did(saved, caplog):
    caplog.set_level(logging.INFO)
    path = saved("Title\nto;from\n1;2\n1;2\n3;3\n")
    follows = read_graph(path)
    assert follows.users.to_pylist() == ["1", "2", "3"]
    assert caplog.messages == [
        f"{path}, line 1: skipped 'Title' as a title",
        f"Read {path}: 3 users and 1 follow (semicolon-separated; 'from' follows 'to'; directed). "
        "Dropped 1 self-follow, 1 repeat, 1 title row.",
    ]
    assert follows.reading.items() >= {"follower": "from", "followed": "to", "direction": "directed"}.items()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to\n1,2.0\n2,3\n", "'2' and '2.0' are two users"),
        ("from,to\n1,2.0\n2,3.0\n", "ids such as 2.0 in one column were read as whole numbers"),
        ("from,to\nann,bob\nTotal,1\ncy,bob\nTotal,1\n", "'Total' was read as a user"),
        ("# Made from an undirected graph\n1 2\n", "may mean that edges run both ways"),
        (MANY + "NA 11\n", "every id is a number but 'NA'"),
        ("from,to\nann,bob\n#bob,cat\n", "line 3: '#bob,cat' was read as a row"),
        ("from,to\n1,2\n#2,3\n", "line 3: '#2,3' was skipped as a comment"),
        ("from,to,type\n1,2,reply\n2,3,mention\n", "type 'reply', 'mention' were read as follows; --edge-type"),
        (MANY * 4 + "1 2", "line 121: has no line end"),
    ],
)
def test_doubtful_readings_are_pointed_out(saved, caplog, text, warning):
    read_graph(saved(text))
    assert warning in caplog.text


def test_line_numbers_hold_across_blocks(saved):
    with pytest.raises(InputError, match="line 300004: the followed user is blank"):
        read_graph(saved("# note\r\nfrom,to\r\n\r\n" + "1234,5678\r\n" * 300_000 + "5, \r\n6,7\r\n"))
