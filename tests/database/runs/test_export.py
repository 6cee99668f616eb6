import csv
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from socvis_graph.loaders.graphs.reading import read_graph
from tests.database.support import FOLLOWS, REQUESTERS, SUPPLIERS, build, cypher, follow, price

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


def read(folder):
    return {name: pd.read_csv(Path(folder, f"{name}.csv")) for name in ("payouts", "charges", "edges")}


def test_a_line_says_what_it_is_and_keeps_its_key_when_settled_and_renamed(db, driver, tmp_path):
    build(driver)
    db.runs.write(price(currency="USD"), "spring")
    db.runs.export("spring", tmp_path / "quote")
    follow(driver, "sam", "ron")
    cypher(driver, "MATCH (u {id: 'ron'}) SET u.id = 'ronald'")
    settled_at = db.runs.settle("spring").settled_at
    db.runs.export("spring", tmp_path / "settled")
    quote = read(tmp_path / "quote")
    settled = read(tmp_path / "settled")
    for name, frame in settled.items():
        assert frame["key"].equals(quote[name]["key"])
        assert (set(quote[name]["kind"]), set(frame["kind"]), set(frame["date"])) == (
            {"quote"},
            {"settled"},
            {settled_at},
        )
        assert set(frame["currency"]) == {"USD"}
    assert len({key for frame in quote.values() for key in frame["key"]}) == 8
    charges = settled["charges"].fillna("")[["user", "was", "quoted", "increase", "payment", "utility"]]
    assert charges.to_numpy().tolist() == [["rae", "", 5, 0, 0, 0], ["ronald", "ron", 6, 3, 1.89, 0]]
    delivered = settled["edges"].query("delivered")
    assert delivered[["supplier", "requester"]].to_numpy().tolist() == [["sam", "ronald"]]


def test_a_run_that_verify_rejects_does_not_export_silently(spring, db, cli, tmp_path):
    db.runs.write(spring, "twin")
    assert db.runs.standing("spring").warnings == []
    db.runs.apply("twin")
    result = cli("runs", "export", "spring", "--out", tmp_path, "--json")
    document = json.loads(result.stdout)
    assert (document["kind"], document["state"], document["verified"]) == ("quote", "proposed", False)
    for words in ("fails `socvis runs verify spring`", "have been applied or settled: 'twin'"):
        assert words in result.stderr and words in " ".join(document["warnings"])
    assert not read(tmp_path)["payouts"]["verified"].any()


def test_a_dash_is_standard_output(spring, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = list(csv.DictReader(cli("runs", "export", "spring", "--out", "-").stdout.splitlines()))
    assert [row["table"] for row in rows] == ["payouts"] * 2 + ["charges"] * 2 + ["edges"] * 4
    assert [(row["increase"], row["payment"]) for row in rows[1:4]] == [("", ""), ("5", "3.15"), ("6", "3.78")]
    assert list(tmp_path.iterdir()) == []
    for flags in (["--json"], ["--format", "xlsx"]):
        assert cli("runs", "export", "spring", "--out", "-", *flags).exit_code == 2
