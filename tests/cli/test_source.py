import json

import pytest


@pytest.fixture
def run(offline_cli, tmp_path, monkeypatch):
    """Run a command on a small graph, with the other files given by their text."""
    monkeypatch.chdir(tmp_path)

    def run(*words, **files):
        for name, text in ({"graph": "follower,followed\nann,rae\nx,sam\ny,sam\nz,sue\n"} | files).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
            words += (f"--{name}", f"{name}.csv")
        return offline_cli(*words, "--json")

    return run


def test_the_currency_reaches_both_readers_and_blocks_reach_the_plan(run):
    files = {
        "valuations": "user,role,valuation\nsam,supplier,$0.10\nsue,supplier,$0.10\n",
        "answers": "user,role,price,answer\nrae,requester,$2.50,yes\n",
        "blocks": "blocker,blocked\nrae,sam\n",
    }
    assert "name its currency with --currency" in run("price", "--budget", 1, **files).stderr
    plan = json.loads(run("price", "--budget", 1, "--currency", "USD", **files).stdout)
    assert (plan["currency"], plan["p"], plan["edges"]) == ("USD", 2.5, [{"supplier": "sue", "requester": "rae"}])


@pytest.mark.parametrize("row", ["rae,requester,$2.50", "rae,requester,", "rae,requester,1\nnobody,supplier,0"])
def test_no_valuation_stops_a_command_that_needs_none(run, row):
    valuations = f"user,role,valuation\n{row}\nsam,supplier,0.1\n"
    counted = run("info", valuations=valuations)
    assert "pricing would stop at valuations.csv" in counted.stderr
    assert json.loads(counted.stdout).items() >= {"users": 7, "requesters": 1, "suppliers": 1}.items()
    assert json.loads(run("visibility", "sam", valuations=valuations).stdout) == [{"user": "sam", "visibility": 2}]
    assert run("price", "--budget", 1, valuations=valuations).exit_code == 1


def test_no_answer_does_either(run):
    counted = run("info", answers="user,role,price,answer\nrae,requester,0.5,maybe\n")
    assert "'maybe' is neither yes nor no" in counted.stderr
    assert json.loads(counted.stdout)["requesters"] == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--blocks", "b.csv"], "need --graph FILE"),
        (["--graph", "g.csv", "--day-first"], "need --answers FILE"),
        (["--graph", "-", "--answers", "-"], "only one of --graph and --answers can be standard input"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(offline_cli, words, message):
    refused = offline_cli("info", *words)
    assert refused.exit_code == 2 and message in refused.stderr
