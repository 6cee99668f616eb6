import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.markets.valuations import read_valuations
from socvis_graph.loaders.tabular.writing import write_table, write_tables
from socvis_graph.support.errors import InputError, UsageError
from tests.loaders.helpers import pairs, rows

AT_RISK = [
    "=1+1",
    "@ann",
    "-5",
    "+x",
    "'quoted",
    "''",
    "007",
    "1234567890123456789",
    "1.23E+18",
    "#N/A",
    "1-2",
]
PLAIN = ["7", "NA", "a,b", 'say "hi"', "two\nlines", "a;=1", "Zoë", "a # b", "user"]


def valuations(ids):
    return pd.DataFrame({"user": ids, "role": "supplier", "valuation": np.random.default_rng(0).random(len(ids))})


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "CSV"])
def test_ids_and_numbers_come_back_exactly(tmp_path, suffix):
    ids, path = AT_RISK + PLAIN, tmp_path / f"table.{suffix}"
    write_table(valuations(ids), path)
    assert rows(read_valuations(path)) == list(valuations(ids).itertuples(index=False, name=None))
    write_table(pd.DataFrame({"follower": ids[1:], "followed": ids[:-1]}), path)
    assert pairs(read_graph(path)) == set(zip(ids[1:], ids, strict=False))
    assert list(tmp_path.iterdir()) == [path]


def test_csv_escapes_only_text_that_is_at_risk(tmp_path):
    write_table(pd.DataFrame({"user": AT_RISK + PLAIN, "utility": -0.5, "gap": None}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        header, *written = csv.reader(file)
    assert header == ["user", "utility", "gap"]
    assert written == [[text, "-0.5", ""] for text in ["'" + text for text in AT_RISK] + PLAIN]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
def test_apostrophes_in_other_files_are_kept(tmp_path, quoting):
    ids = ["'007", "'=x", "'quoted"]
    valuations(ids).to_csv(tmp_path / "own.csv", index=False, quoting=quoting)
    assert read_valuations(tmp_path / "own.csv").users.to_pylist() == ids


def test_a_workbook_holds_text_and_no_formula(tmp_path):
    frames = {
        "suppliers": valuations(AT_RISK),
        "run": pd.DataFrame({"seed": [2**60], "p": [np.nan], "n": [3]}),
    }
    assert write_tables(frames, tmp_path / "run.xlsx") == [tmp_path / "run.xlsx"]
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["suppliers"]["A"][1:]] == [(t, "s") for t in AT_RISK]
    assert [cell.value for cell in book["run"][2]] == [str(2**60), None, 3]


def test_a_folder_gets_one_file_for_each_table(tmp_path):
    files = write_tables({"a": valuations(["x"]), "b": valuations([])}, tmp_path / "new", format="parquet")
    assert [(file.name, len(pd.read_parquet(file))) for file in files] == [("a.parquet", 1), ("b.parquet", 0)]


@pytest.mark.parametrize(
    "frame", [valuations(["bell\a"]), valuations(["_x0041_"]), pd.DataFrame({"n": range(1_048_576)})]
)
def test_what_a_sheet_cannot_hold_replaces_nothing(tmp_path, frame):
    (tmp_path / "a.xlsx").write_text("old")
    with pytest.raises(InputError, match="write CSV or Parquet"):
        write_tables({"a": valuations(["x"]), "b": frame}, tmp_path, format="xlsx")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.xlsx", "old")]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (tmp_path / "t.csv").touch(0o600)
    write_table(valuations(["x"]), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").stat().st_mode & 0o777 == 0o600


def test_wrong_targets(tmp_path):
    frame = valuations(["x"])
    (tmp_path / "file").touch()
    with pytest.raises(UsageError, match="must end in"):
        write_table(frame, tmp_path / "t.doc")
    with pytest.raises(InputError, match="cannot write"):
        write_table(frame, tmp_path / "file" / "t.csv")
    with pytest.raises(UsageError, match="only one table"):
        write_tables({"a": frame}, tmp_path / "t.csv")
    with pytest.raises(UsageError, match="cannot name"):
        write_tables({"../a": frame}, tmp_path)
