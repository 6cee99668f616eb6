"""The nightly job of docs/etl.md, run as it is printed."""

import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.database.runs.plain_books import new_viewers
from tests.database.support import FOLLOWS, REQUESTERS, SUPPLIERS, edges, everything

PAGE = Path(__file__).parents[3] / "docs" / "etl.md"


@pytest.fixture
def night(driver, neo4j_credentials, tmp_path, monkeypatch):
    """Run the job for a day with these changes."""
    (job,) = re.findall(r"```python\n(# nightly\.py.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "nightly.py").write_text(job, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, value in neo4j_credentials.to_env().items():
        monkeypatch.setenv(name, value)

    def run(day, follows=(), unfollows=(), valuations=(), withdrawals=()):
        folder = tmp_path / "changes" / f"2026-03-0{day}"
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows, columns in (
            ("follows", follows, ["follower", "followed"]),
            ("unfollows", unfollows, ["follower", "followed"]),
            ("valuations", valuations, ["user", "role", "valuation"]),
            ("withdrawals", withdrawals, ["user"]),
        ):
            pd.DataFrame(list(rows), columns=columns).to_csv(folder / f"{name}.csv", index=False)
        monkeypatch.setattr(sys, "argv", ["nightly.py", folder.name])
        runpy.run_path("nightly.py", run_name="__main__")

    return run


def bill(day, table):
    return pd.read_csv(Path("bills", f"nightly-2026-03-0{day}", f"{table}.csv"))


def test_over_several_days_no_viewer_is_billed_twice(night, driver):
    market = [(user, "requester", value) for user, value in REQUESTERS.items()]
    market += [(user, "supplier", value) for user, value in SUPPLIERS.items()]
    days = [
        {"follows": FOLLOWS, "valuations": market},
        {"unfollows": [("sue", "rae")]},  # before it is billed, so that it is sold again
        {},
        {"follows": [("y", "bob"), ("007", "bob")], "valuations": [("bob", "supplier", 0.1)], "withdrawals": ["sam"]},
        {},
        {},
    ]
    billed = {user: [] for user in REQUESTERS}
    keys = []
    night(1, **days[0])
    for day, changes in enumerate(days[1:], 1):
        graph = set(edges(driver)) - set(changes.get("unfollows", ())) | set(changes.get("follows", ()))
        night(day + 1, **changes)
        lines = bill(day, "edges")
        delivered = {(line.supplier, line.requester) for line in lines.itertuples() if line.delivered}
        for line in bill(day, "charges").itertuples():
            viewers = new_viewers(graph - delivered, delivered, line.user, 2)
            assert (line.kind, line.increase) == ("settled", len(viewers))
            billed[line.user] += viewers
            keys.append(line.key)
    assert sorted(billed["rae"]) == ["007", "bob", "sam", "sue", "w", "y", "z"]
    assert sorted(billed["ron"]) == ["007", "bob", "sam", "sue", "w", "x", "y", "z"]
    assert len(keys) == len(set(keys))
    assert bill(3, "charges").empty and bill(5, "payouts").empty

    before = everything(driver), bill(1, "charges").to_csv()
    night(6)
    night(2, **days[1])
    assert (everything(driver), bill(1, "charges").to_csv()) == before
