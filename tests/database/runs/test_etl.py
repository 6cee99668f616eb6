"""The nightly job of docs/etl.md, run as it is printed."""

import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.database.tables import FOLLOWS, GRAPH, VALUATIONS, edges, everything, table, valued

PAGE = Path(__file__).parents[3] / "docs" / "etl.md"


def test_the_nightly_job_runs_twice_and_on_a_quiet_day(driver, neo4j_credentials, tmp_path, monkeypatch):
    (job,) = re.findall(r"```python\n(# nightly\.py.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "nightly.py").write_text(job, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, value in neo4j_credentials.to_env().items():
        monkeypatch.setenv(name, value)

    def night(day, follows=None, unfollows=(), valuations=None, withdrawals=()):
        (folder := tmp_path / "changes" / day).mkdir(parents=True, exist_ok=True)
        (table([]) if follows is None else follows).to_csv(folder / "follows.csv", index=False)
        table(unfollows).to_csv(folder / "unfollows.csv", index=False)
        (valued() if valuations is None else valuations).to_csv(folder / "valuations.csv", index=False)
        pd.DataFrame({"user": withdrawals}).to_csv(folder / "withdrawals.csv", index=False)
        monkeypatch.setattr(sys, "argv", ["nightly.py", day])
        runpy.run_path("nightly.py", run_name="__main__")
        payouts = pd.read_csv(tmp_path / "exports" / day / "payouts.csv")
        return dict(zip(payouts["user"], payouts["reward"], strict=True))

    assert night("2026-03-01", GRAPH, (), VALUATIONS) == pytest.approx({"sam": 0.88, "sue": 1.54})
    before = everything(driver)
    assert night("2026-03-01", GRAPH, (), VALUATIONS) == pytest.approx({"sam": 0.88, "sue": 1.54})
    assert everything(driver) == before
    assert night("2026-03-02") == pytest.approx({"sam": 0.88, "sue": 1.54})
    assert night("2026-03-03", table([("007", "sue")]), [("x", "sam")], None, ["sam"]) == pytest.approx({"sue": 2.2})
    assert set(edges(driver)) == {*FOLLOWS, ("007", "sue")} - {("x", "sam")}
