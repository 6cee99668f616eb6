"""`socvis demo`, with a server and without, and the commands that it prints."""

import json
import shlex
import shutil
import subprocess
import sys

import pytest

import socvis_graph
from socvis_graph.api.demo import BUDGET, sample_network
from socvis_graph.server import LocalServer


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The SOCVIS_HOME of a user whose variables describe another graph."""
    home = tmp_path / "my home"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOCVIS_HOME", str(home))
    monkeypatch.setenv("SOCVIS_USER_LABEL", "Person")
    monkeypatch.setenv("SOCVIS_DIRECTION", "in")
    yield home
    LocalServer(home / "demo").stop()


def as_typed(run, command):
    """Run a printed command in this process, once its program is known to exist."""
    program, *words = shlex.split(command)
    assert shutil.which(program)
    result = run(*(words[2:] if program == sys.executable else words))
    assert result.exit_code == 0, result.output
    return result


def test_the_sample_is_the_same_everywhere_and_rewards_the_optimum():
    follows, valuations = sample_network()
    network = socvis_graph.from_graph(follows, valuations)
    assert network.info() == {"users": 400, "follows": 1498, "requesters": 40, "suppliers": 47}
    plan = network.price(BUDGET)
    assert (plan.status, len(plan.suppliers)) == ("optimal", BUDGET)
    assert plan.value > plan.baseline["value"]


@pytest.mark.slow  # CI's wheel check runs the demo too
@pytest.mark.usefixtures("java_and_jars")
def test_the_demo_runs_twice_on_its_own_server_and_its_commands_work(cli, driver, home, tmp_path):
    driver.execute_query("CREATE (:User {id: 'user001'})")
    first = json.loads(cli("demo", "--json").stdout)
    assert first["server"]["home"] == str(home / "demo")
    expected = socvis_graph.from_graph(*sample_network()).price(BUDGET).to_dict()
    read_back = [{name: row[name] for name in expected["suppliers"][0]} for row in first["rewards"]]
    assert first["plan"]["suppliers"] == read_back == expected["suppliers"]

    for command in first["next"]:
        as_typed(cli, command)
    stored = (tmp_path / "socvis-demo.html").read_text(encoding="utf-8")
    assert all(fact in stored for fact in (f"{expected['revenue']:,.2f}", "at other prices", "further supplier"))

    as_typed(cli, first["next"][2].replace(" runs verify ", " runs apply "))
    second = cli("demo")
    assert f"{first['info']['follows']:,} follows" in second.stdout
    assert second.stdout.endswith(f"{first['stop']}\n")
    assert all(command in second.stdout for command in first["next"])

    subprocess.run(first["stop"], shell=True, check=True, capture_output=True)
    assert LocalServer(home / "demo").pid is None
    users_own = driver.execute_query("MATCH (n) RETURN properties(n)").records
    assert [record[0] for record in users_own] == [{"id": "user001"}]
    assert [path.name for path in home.iterdir()] == ["demo"]


def test_without_java_the_demo_says_so_and_prices_in_memory(offline_cli, home):
    result = offline_cli("demo", "--json", env={"JAVA_HOME": "no-such-jdk"})
    done = json.loads(result.stdout)
    assert "prices in memory" in result.stderr
    assert "JAVA_HOME" in result.stderr
    assert (done["server"], done["stop"], done["plan"]["status"]) == (None, None, "optimal")
    assert [as_typed(offline_cli, command).stdout.count("user") > 4 for command in done["next"]] == [True] * 2
