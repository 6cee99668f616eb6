import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.loaders.markets.valuations import read_valuations, valuations_frame
from socvis_graph.support.errors import InputError
from tests.loaders.helpers import rows

HEADER = "user,role,valuation\n"
EXPECTED = [("007", "requester", 0.57), ("NA", "supplier", 0.15)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "007,requester,0.57\nNA,supplier,0.15",
        HEADER + '007,requester,"0,57"\nNA,supplier,1.5E-1\n007,requester,.57\n',
        "Spring\n\nValue;User ID;Role;note\n0,57; 007 ;Requester;\n;;;\n# later\n15 %;NA;SUPPLIERS;x\n",
        "user,role,valuation (%)\n007,requester,57\nNA,supplier,15%\n",
        HEADER + "string,string,float64\n007,requester,0.57\nNA,supplier,0.15\n",
        "007 requester 0.57\nNA supplier 0.15\n",
        "Spring\n007,requester,0.57\nNA,supplier,0.15\n",
        "# role valuation user\nrequester 0.57 007\nsupplier 0.15 NA\n",
        "id,requester_valuation,supplier_valuation\n007,0.57,\nann,,\nNA,,0.15\n",
    ],
)
def test_every_way_to_write_them(saved, text):
    assert rows(read_valuations(saved(text))) == EXPECTED


def test_columns_by_flag(saved, flags):
    path = saved("a,b,c\n0.57,007,requester\n0.15,NA,supplier\n")
    with pytest.raises(InputError, match=r"line 1: found no column .* --user-column"):
        read_valuations(path)
    assert rows(read_valuations(path, user_column="b", role_column="c", valuation_column="a")) == EXPECTED
    assert rows(read_valuations(path, user_column=2, role_column=3, valuation_column=1)) == EXPECTED
    bare = saved("0.57,007,requester\n0.15,NA,supplier\n")
    assert rows(read_valuations(bare, user_column=2, role_column=3, valuation_column=1)) == EXPECTED


def test_typed_sources(tmp_path):
    frame = pd.DataFrame(EXPECTED, columns=["user", "role", "valuation"])
    narrow = frame.astype({"valuation": "float32", "role": "category"})
    narrow.to_parquet(tmp_path / "v.parquet")
    frame.to_excel(tmp_path / "v.xlsx")
    graph = nx.Graph([("007", "other")])
    graph.add_nodes_from([("007", {"requester_valuation": 0.57}), ("NA", {"supplier_valuation": 0.15})])
    for source in (frame, narrow, frame.set_index("user"), graph, *tmp_path.iterdir()):
        assert rows(read_valuations(source)) == EXPECTED
    pd.testing.assert_frame_equal(valuations_frame(read_valuations(frame)), frame)
    assert rows(read_valuations(frame[:0])) == []


def test_floats_keep_every_digit():
    values = np.random.default_rng(0).random(3000) ** 9
    frame = pd.DataFrame({"user": range(3000), "role": "supplier", "valuation": values})
    assert (read_valuations(frame).values == values).all()


def test_uncertainty_is_optional_in_each_row(saved):
    valuations = read_valuations(saved("user,role,valuation,uncertainty\na,supplier,0,3%\nb,supplier,1,\n"))
    np.testing.assert_array_equal(valuations_frame(valuations)["uncertainty"], [0.03, np.nan])
    with pytest.raises(InputError, match=r"line 2: the uncertainty -0.1 is outside \[0, 1\]"):
        read_valuations(saved("user,role,valuation,uncertainty\na,supplier,0,-0.1\n"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,supplier,1.01", r"the valuation 1.01 is outside \[0, 1\]"),
        ("b,supplier,-0.1", "outside"),
        ("b,supplier,inf", "outside"),
        ("b,supplier,1e999%", "outside"),
        ("b,supplier,50", "a percentage needs its % sign"),
        ("b,supplier,NaN", "'NaN' is not a number"),
        ("b,supplier,about 0.5", "is not a number"),
        ("b,supplier,", "the valuation is blank"),
        (",supplier,0.5", "the user is blank"),
        ("b,,0.5", "the role is blank"),
        ("b,buyer,0.5", "'buyer' is neither requester nor supplier"),
        ("b,supplier,0,5", "decimal comma"),
        ("a,requester,0.6", "'a' has two different valuations; see also line 2"),
        ("1.23457E+18,supplier,0.5", "digits were lost"),
    ],
)
def test_a_wrong_row_is_refused_with_its_line(saved, row, message):
    with pytest.raises(InputError, match=f"data.txt, line 4: .*{message}"):
        read_valuations(saved(f"{HEADER}a,requester,0.5\n\n{row}\nc,supplier,0.5\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "has no valuations"),
        ("user,valuation\na,0.5\n", "no column for the role .* --role-column"),
        ("user,role,valuation,Valuation\na,supplier,0.1,0.2\n", "2 columns could hold the valuation"),
        ("a,suplier,0.5\nb,supplier,0.5\n", "line 1"),
        ("a,0.5\nb,supplier,0.5\n", "line 1"),
        ("graph [ ]", "is a graph"),
    ],
)
def test_a_wrong_table_is_refused(saved, flags, text, message):
    with pytest.raises(InputError, match=message):
        read_valuations(saved(text))


def test_unknown_users_are_named_with_their_lines(saved, flags):
    valuations = read_valuations(saved(HEADER + "ann,supplier,0\n7,supplier,0\nbob,supplier,0\n"))
    users = pa.array(["bob ", "007", "ann"], pa.large_string())
    with pytest.raises(InputError, match=r"lacks 1 user: '7' \(line 3\). It has '007'.* --add-users"):
        locate_users(valuations, users)
    assert locate_users(valuations, users, add_users=True).tolist() == [2, -1, 0]
    with pytest.raises(InputError, match=r"lacks 3 users.* It is empty"):
        locate_users(valuations, users[:0])


def test_a_new_id_that_looks_like_another_is_pointed_out(saved, caplog):
    valuations = read_valuations(saved(HEADER + "".join(f"{user},supplier,0\n" for user in ["new", "@Ann", "NEW"])))
    locate_users(valuations.take(np.arange(1)), pa.array(["ann"]), add_users=True)
    assert "WARNING" not in caplog.text
    locate_users(valuations, pa.array(["bob", "ann"]), add_users=True)
    assert "only by case or an @: '@Ann' beside 'ann', 'NEW' beside 'new';" in caplog.text


def test_a_user_holds_both_roles_and_one_set_of_terms(saved):
    long = "user,role,valuation,max_spend\na,requester,0.5,2\na,supplier,0.1,\n"
    wide = "user,requester_valuation,supplier_valuation,max_spend\na,0.5,0.1,2\n"
    for text in (long, wide):
        valuations = read_valuations(saved(text))
        assert rows(valuations) == [("a", "requester", 0.5), ("a", "supplier", 0.1)]
        assert valuations.max_spend.tolist() == [2, 2]
    with pytest.raises(InputError, match="line 4: 'a' has two different values of max_spend; see also line 2"):
        read_valuations(saved(long + "a,supplier,0.1,3\n"))


def test_each_unused_column_is_named_once(saved, caplog):
    read_valuations(read_valuations(saved(",user,note,role,valuation,max_folows,note\n0,a,x,supplier,0.5,3,y\n")))
    (warning,) = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert warning.endswith("did not use the columns 'note', 'max_folows'")


@pytest.mark.parametrize("names", ["price,answer", "offer,accepted"])
def test_answers_are_refused_as_valuations(saved, names):
    with pytest.raises(InputError, match="holds answers, not valuations; give it as answers="):
        read_valuations(saved(f"user,role,{names}\nrae,requester,0.95,no\n"))


def test_a_title_is_shown(saved, caplog):
    read_valuations(saved(HEADER + "a,supplier,0.5\n"))
    assert "WARNING" not in caplog.text
    read_valuations(saved("Spring\n" + HEADER + "a,supplier,0.5\n"))
    assert "line 1: skipped 'Spring' as a title" in caplog.text


def test_a_folder_names_the_part_of_a_row(saved, tmp_path):
    saved(HEADER + "a,supplier,0.5\n", "part-0.csv")
    saved(HEADER + "b,supplier,0.5\na,supplier,0.6\n", "part-1.csv")
    with pytest.raises(InputError, match=r"part-1.csv, line 3: 'a' has two .* see also part-0.csv, line 2"):
        read_valuations(tmp_path)


def test_a_number_in_json_leaves_no_doubt(saved):
    path = saved('[{"user": "a", "role": "requester", "valuation": 1.125, "max_spend": null}]', "v.json")
    assert rows(read_valuations(path, currency="EUR")) == [("a", "requester", 1.125)]
