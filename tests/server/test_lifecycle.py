"""`socvis db` on a real Neo4j."""

import json
import shutil
import stat
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from neo4j import GraphDatabase

from socvis_graph.server import LocalServer, java
from socvis_graph.server.credentials import read_env_file
from socvis_graph.support.errors import ConflictError, UnavailableError


def ask(credentials, query):
    with GraphDatabase.driver(credentials.uri, auth=(credentials.username, credentials.password)) as driver:
        return driver.execute_query(query).records[0][0]


def command_lines_until_done(starters):
    """Every word on the command line of these processes and of all that they start."""
    words = set()
    while running := [starter for starter in starters if starter.poll() is None]:
        for starter in running:
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(starter.pid).children(recursive=True):
                    words.update(child.cmdline())
        time.sleep(0.1)
    return words


@pytest.mark.usefixtures("java_and_jars")
def test_a_server_from_first_start_to_stop(offline_cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    server = LocalServer("my home", heap="400m")
    request.addfinalizer(server.stop)
    at_home = ["--home", "my home", "--json"]

    start = [sys.executable, "-m", "socvis_graph", "db", "start", "--port=0", "--heap=400m", *at_home]
    starters = [subprocess.Popen(start, stdout=subprocess.PIPE) for _ in range(2)]
    words = command_lines_until_done(starters)
    first, second = (json.loads(starter.communicate()[0]) for starter in starters)
    assert first["pid"] == second["pid"] == server.pid
    assert (first["home"], first["version"]) == (str(tmp_path / "my home"), java.neo4j_version())

    login = read_env_file(server.env_file)
    assert stat.S_IMODE(server.env_file.stat().st_mode) == 0o600
    assert any(word.startswith("@") for word in words), "neo4j-admin was not among the processes seen"
    assert not any(login.password in word for word in words)
    assert not any(login.password in log.read_text() for log in (server.home / "logs").iterdir())
    sockets = psutil.Process(server.pid).net_connections("inet")
    bound = {(each.laddr.ip.removeprefix("::ffff:"), each.laddr.port) for each in sockets}
    assert [f"bolt://{ip}:{port}" for ip, port in bound] == [login.uri]
    assert login.uri.startswith("bolt://127.0.0.1:")
    assert ask(login, "SHOW SETTINGS 'dbms.usage_report.enabled' YIELD value") == "false"

    again = json.loads(offline_cli("db", "start", *at_home).stdout)
    assert (again["started"], again["pid"]) == (False, first["pid"])
    for words in (["start", "--port", 1], ["start", "--heap", "1g"], ["stop", "--port", 1]):
        assert offline_cli("db", *words, *at_home).exit_code == 1

    pid = server.pid
    (server.home / "neo4j.pid").unlink()
    assert json.loads(offline_cli("db", "status", *at_home).stdout)["pid"] == pid
    assert json.loads(offline_cli("db", "stop", *at_home).stdout)["stopped"]
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    assert offline_cli("db", "status", *at_home).exit_code == 3


@pytest.mark.slow
def test_a_failed_start_names_its_cause_and_a_lost_password_can_be_replaced(private_server):
    server, old = private_server, private_server.start()
    ask(old, "CREATE (n:Kept) RETURN count(n)")
    server.stop()

    server.settings["db.transaction.timeout"] = "soon"
    with pytest.raises(UnavailableError, match=r"db\.transaction\.timeout"):
        server.start()
    assert server.pid is None
    del server.settings["db.transaction.timeout"]

    server.env_file.unlink()
    with pytest.raises(ConflictError, match="delete databases/system and transactions/system"):
        server.start()
    for folder in ("databases", "transactions"):
        shutil.rmtree(server.home / "data" / folder / "system")
    new = server.start()
    assert new.password != old.password
    assert ask(new, "MATCH (n:Kept) RETURN count(n)") == 1
