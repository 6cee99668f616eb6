"""info, visibility, synthesize and price, as scripts and people call them."""

import json
import os
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import socvis_graph
from tests.plain import random_market, worked_example


@pytest.fixture
def files(tmp_path):
    market = worked_example()
    pd.DataFrame(market.graph.edges, columns=["source", "target"]).to_csv(tmp_path / "g.csv", index=False)
    market.valuations.to_csv(tmp_path / "v.csv", index=False)
    return "--graph", tmp_path / "g.csv", "--valuations", tmp_path / "v.csv", "--add-users"


@pytest.fixture
def loaded(cli, files):
    assert cli("load", "graph", files[1]).exit_code == 0
    assert cli("load", "valuations", files[3], "--add-users").exit_code == 0
    return cli


def document(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_json_of_each_command(offline_cli, files):
    assert document(offline_cli("info", *files, "--json")) == {
        "users": 9, "follows": 7, "requesters": 2, "suppliers": 2,
    }  # fmt: skip
    assert document(offline_cli("visibility", "rae", *files, "--json")) == [{"user": "rae", "visibility": 2}]
    top = document(offline_cli("visibility", "--top", 3, *files, "--json"))
    assert [tuple(row.values()) for row in top] == [("sue", 3), ("rae", 2), ("sam", 2)]
    plan = document(offline_cli("price", "--budget", 2, *files, "--json"))
    promised = {
        "run": None, "objective": "revenue", "method": "optimal", "tau": 2, "budget": 2, "status": "optimal",
        "p": 0.63, "q": 0.22, "value": 4.51, "upper_bound": 4.51, "revenue": 4.51, "welfare": 8.28, "increase": 11,
    }  # fmt: skip
    assert plan.items() >= promised.items()
    assert plan["suppliers"][0] == {
        "user": "sue",
        "valuation": 0.22,
        "contribution": 7,
        "reward": 1.54,
        "utility": 0,
    }
    rae = {"user": "rae", "valuation": 0.9, "increase": 5, "payment": 3.15, "utility": 1.35}
    assert plan["requesters"][0].items() >= rae.items()
    assert list(plan["seconds"]) == ["read", "visible_sets", "search", "write"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "It earns 0.66 (17.1%) more revenue than the paper's method, which reaches 3.85."),
        ("--method greedy", "Not proved best"),
        ("--p 0.95", "No deal: no requester accepts p = 0.95"),
        ("--shapley sampled --rounds 50", "sampled over 50 orders"),
        ("--uncertainty 0.02 --step 0.1", "plain optimum"),
        ("--step 0.05", "The paper's method reaches the same revenue."),
    ],
)
def test_the_table_for_people(offline_cli, files, words, said):
    result = offline_cli("price", "--budget", 2, *files, *words.split())
    assert result.exit_code == 0 and said in result.stdout


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("price --budget 0", 2, "at least 1"),
        ("price --budget 1 --tau 0", 2, "at least 1"),
        ("price --budget 1 --tau 1000", 1, "limit of 32"),
        ("price --budget 99999999999999999999", 1, "limit of 100,000"),
        ("price --budget 1 --p nan", 2, "finite number"),
        ("price --budget 1 --p 1.5", 2, "from 0 to 1, not 1.5; --currency"),
        ("price --budget 1 --currency dollars", 2, "ISO 4217"),
        ("price --budget 1 --max-spend -1", 2, "at least 0"),
        ("price --budget 1 --max-follows 2 --ignore-terms", 2, "cannot go with"),
        ("price --budget 1 --step 0", 2, "above 0"),
        ("price --budget 1 --method greedy --step 1e-7", 1, "limit"),
        ("price --budget 1 --min-revenue 3", 2, "--objective welfare"),
        ("price --budget 1 --write spring", 2, "--graph"),
        ("price --budget 1 --replace", 2, "--write"),
        ("price --budget 1 --report plan.txt", 2, ".html"),
        ("visibility nobody", 1, "no user 'nobody'"),
        ("synthesize --share 0.2", 2, "--out"),
        ("synthesize --share 0.6 --out v.csv", 2, "0.5"),
        ("synthesize --share 0.01 --out v.csv", 1, "raise --share"),
    ],
)
def test_bad_options_get_one_clear_line(offline_cli, files, words, code, said):
    result = offline_cli(*words.split(), *files)
    assert (result.exit_code, result.stdout) == (code, "") and said in result.stderr.splitlines()[-1]


def test_users_text_is_shown_and_never_obeyed(offline_cli, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\n[red]a[/red],:smile:\n")
    shown = offline_cli("visibility", "--graph", tmp_path / "g.csv").stdout
    assert "[red]a[/red]" in shown and ":smile:" in shown


@pytest.mark.parametrize("words", ["info", "visibility", "visibility ron sue --tau 1", "price --budget 2"])
def test_neo4j_and_files_give_the_same_answer(loaded, files, words):
    stored, filed = (document(loaded(*words.split(), *where, "--json")) for where in ((), files))
    if words.startswith("price"):
        assert (stored.pop("expand"), filed.pop("expand")) == ("cypher", "local")
        stored["seconds"] = filed["seconds"]
    assert stored == filed


def test_synthesize_follows_equations_6_and_7():
    market = random_market(1, 50, 200, 1, 1)
    made = market.network().synthesize(0.2, lam=3, seed=5)
    most = max(map(market.visibility, market.graph))
    assert made["role"].value_counts().to_dict() == {"requester": 10, "supplier": 10} and made["user"].is_unique
    for row in made.itertuples():
        keen = ((1 + market.visibility(row.user) / most) / 2) ** 3
        assert row.valuation == pytest.approx(keen if row.role == "requester" else 1 - keen, abs=1e-6)
    reordered = nx.DiGraph(reversed(list(market.graph.edges)))
    reordered.add_nodes_from(market.graph)
    assert socvis_graph.from_graph(reordered).synthesize(0.2, lam=3, seed=5).equals(made)


def test_synthesize_keeps_a_copy_of_the_valuations_that_it_replaces(loaded, tmp_path):
    home = {"SOCVIS_HOME": str(tmp_path / "home")}
    assert loaded("synthesize", "--share", 0.34, "--out", tmp_path / "made.csv", env=home).exit_code == 0
    assert document(loaded("info", "--json"))["requesters"] == 2
    warning = loaded("synthesize", "--share", 0.34, env=home).stderr
    assert loaded("synthesize", "--share", 0.34, "--seed", 1, "--replace", env=home).exit_code == 0
    assert document(loaded("info", "--json")) == {"users": 9, "follows": 7, "requesters": 3, "suppliers": 3}
    (copy,) = (tmp_path / "home" / "replaced").iterdir()
    assert str(copy) in warning
    assert loaded("load", "valuations", copy, "--replace", "--yes").exit_code == 0
    assert document(loaded("price", "--budget", 2, "--json"))["revenue"] == 4.51


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_reader_that_leaves_early_is_no_failure(tmp_path, flags):
    (tmp_path / "g.csv").write_text("source,target\n" + "".join(f"{'u' * 200}{n},star\n" for n in range(1000)))
    command = [sys.executable, "-m", "socvis_graph", "visibility", "--graph", tmp_path / "g.csv", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.read(10)
        child.stdout.close()
        assert b"Broken" not in child.stderr.read()
    assert child.returncode == 0


def test_the_help_of_price_is_in_sections(offline_cli):
    lines = offline_cli("price", "--help").stdout.splitlines()
    headings = [line for line in lines if line.endswith(":") and not line.startswith(" ")]
    assert headings == [
        "Options:", "The market:", "The method:", "Limits:", "Output:", "Reading files:", "Connection:",
        "An existing graph:",
    ]  # fmt: skip
    first = [line.split()[0] for line in lines[lines.index("Options:") : lines.index("The market:")] if "  --" in line]
    assert first == ["--budget", "--write", "--graph", "--valuations", "--answers"]


def imported_by(*words):
    code = "import sys; from socvis_graph.cli.main import main; main(standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *map(str, words)], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_heavy_libraries_are_imported_only_when_needed(files):
    assert not imported_by("--help") & {"numpy", "pandas", "numba", "neo4j", "pyarrow", "rich"}
    assert not imported_by("price", "--budget", 2, *files) & {"neo4j", "highspy", "matplotlib", "distributed"}


@pytest.mark.parametrize(("report", "code"), [("plan.html", 0), ("a file/plan.html", 1)])
def test_a_command_that_nobody_reads_finishes_and_keeps_its_exit_code(tmp_path, report, code):
    (tmp_path / "a file").touch()
    (tmp_path / "g.csv").write_text("follower,followed\nann,sam\nrae,ann\n")
    (tmp_path / "v.csv").write_text("user,role,valuation\nrae,requester,0.9\nsam,supplier,0.1\n")
    words = ["price", "--budget", "1", "--graph", "g.csv", "--valuations", "v.csv", "--report", report]
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as unread:
        done = subprocess.run(
            [sys.executable, "-m", "socvis_graph", *words], stdout=unread, stderr=unread, cwd=tmp_path
        )
    assert (done.returncode, (tmp_path / report).exists()) == (code, code == 0)


@pytest.mark.parametrize(("output", "code"), [(">/dev/full", 1), (">&-", 0)])
def test_output_that_is_full_or_closed_gives_no_traceback(output, code):
    done = subprocess.run(f"'{sys.executable}' -m socvis_graph query {output}", shell=True, capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (code, code)
