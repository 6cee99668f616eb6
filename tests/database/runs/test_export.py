import csv
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from tests.database.support import FOLLOWS, REQUESTERS, SUPPLIERS, build, price

IDS = {"rae": "=1+1", "ron": "007", "sam": "@ann", "sue": "'-x"}


@pytest.fixture
def plan(db, driver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follows = [(IDS.get(a, a), IDS.get(b, b)) for a, b in FOLLOWS]
    market = (
        follows,
        *({IDS[user]: value for user, value in side.items()} for side in (REQUESTERS, SUPPLIERS)),
    )
    build(driver, *market)
    return db.runs.write(price(*market), "../spring")


def exported(cli, *flags):
    return json.loads(cli("runs", "export", "../spring", "--json", *flags).stdout)["files"]


def test_a_workbook_keeps_ids_as_text(plan, cli):
    assert exported(cli, "--out", "x.xlsx") == ["x.xlsx"]
    book = openpyxl.load_workbook("x.xlsx")
    assert book.sheetnames == ["payouts", "charges", "edges"]
    assert [(cell.value, cell.data_type) for cell in book["charges"]["A"][1:]] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]
    assert [cell.value for cell in book["payouts"]["D"]] == ["reward", *plan.suppliers["reward"]]


def test_csv_holds_no_formula_and_reads_back_exactly(plan, cli):
    files = exported(cli)
    assert files == [str(Path("___spring", f"{name}.csv")) for name in ("payouts", "charges", "edges")]
    for file in files:
        rows = csv.reader(Path(file).read_text(encoding="utf-8-sig").splitlines())
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+", "-"))]
    follows = read_graph(files[2], follower_column="supplier", followed_column="requester")
    assert (sorted(follows.users.to_pylist()), len(follows.followers)) == (sorted(IDS.values()), 4)


def test_parquet_holds_the_plans_tables(plan, cli):
    files = exported(cli, "--out", "x.parquet")
    assert files == ["x-payouts.parquet", "x-charges.parquet", "x-edges.parquet"]
    for file, frame in zip(files, (plan.suppliers, plan.requesters, plan.edges), strict=True):
        pd.testing.assert_frame_equal(pd.read_parquet(file)[frame.columns], frame, check_exact=True)
    assert cli("runs", "export", "../spring", "--out", "x.csv", "--format", "parquet").exit_code == 2
