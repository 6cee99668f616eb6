"""A server home that an earlier release stored still starts, with its password, its settings and its data.

Each archive in homes/ is what that release left in an empty SOCVIS_HOME, less logs/ and run/, after `db start
--port 0`, `load graph` and `load valuations` of the files in tests/released/session.py, `price --budget 2 --write
proposed` and `db stop`. Its settings.conf held the line below. Its password guards nothing else.
"""

import json
import tarfile
from pathlib import Path

import pytest

from socvis_graph.server import LocalServer
from socvis_graph.server.credentials import read_env_file
from tests.faults import kill_server

SETTING = "server.memory.pagecache.size=64m"


@pytest.fixture(params=["0.1.0"])
def server(request, java_and_jars, tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).parent / "homes" / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.setenv("SOCVIS_HOME", str(tmp_path))
    monkeypatch.delenv("SOCVIS_NEO4J_VERSION", raising=False)
    server = LocalServer()
    yield server
    if server.pid:
        kill_server(server)


def test_a_released_home_starts_and_its_run_verifies(server, offline_cli):
    def output(*words):
        result = offline_cli(*words, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    password = read_env_file(server.env_file).password
    assert output("db", "start", "--heap", "400m")["started"]
    assert read_env_file(server.env_file).password == password
    assert SETTING in (server.home / "conf" / "neo4j.conf").read_text().splitlines()
    info = output("info")
    assert [info[name] for name in ("users", "follows", "requesters", "suppliers")] == [10, 9, 2, 2]
    assert output("runs", "verify", "proposed")["ok"]
