"""All that `socvis db` decides before a server runs. Shell scripts stand in for a wrong Java or Maven."""

import json
import socket
import subprocess
import sys

import pytest

from socvis_graph.server import LocalServer, config, default_home, java
from socvis_graph.support.errors import UnavailableError

JAVA_17 = """echo 'openjdk version "17.0.15" 2025-04-15' >&2"""


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """An empty PATH and jar cache, and a function that puts a script on that PATH."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("SOCVIS_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.delenv("SOCVIS_NEO4J_VERSION", raising=False)

    def install(name, script):
        (folder / name).write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n")
        (folder / name).chmod(0o755)

    return install


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        yield holder.getsockname()[1]


def assert_refused(result, code, *words):
    assert (result.exit_code, result.stdout) == (code, "")
    assert all(word in result.stderr.splitlines()[-1] for word in words), result.stderr


@pytest.mark.parametrize(
    ("scripts", "env", "words"),
    [
        ({}, {}, ["Java was not found", "install Java 17"]),
        ({"java": """echo 'java version "1.8.0_402"' >&2"""}, {}, ["Java 8", "too old"]),
        ({"java": "echo 'Unable to locate a Java Runtime' >&2; exit 1"}, {}, ["does not work"]),
        ({"java": JAVA_17}, {"JAVA_HOME": "no-such-jdk"}, ["JAVA_HOME is no-such-jdk"]),
        ({"java": JAVA_17}, {"SOCVIS_NEO4J_VERSION": "2025.01.0"}, ["too old", "install Java 21"]),
        ({"java": JAVA_17}, {}, ["Maven (mvn) was not found"]),
        ({"java": JAVA_17, "mvn": "exit 1"}, {}, ["could not download", "maven.log"]),
    ],
)
def test_a_missing_or_wrong_tool_is_named(offline_cli, tools, scripts, env, words):
    for name, script in scripts.items():
        tools(name, script)
    assert_refused(offline_cli("db", "start", "--port", 0, env=env), 3, *words)
    assert not (default_home() / "neo4j.env").exists()


def test_jars_are_downloaded_once_and_again_unless_whole(tools, tmp_path, monkeypatch):
    calls = tmp_path / "calls"
    download = f"echo >> '{calls}'; mkdir lib; echo whole > lib/a.jar"
    tools("mvn", f"{download}; exit 1")
    with pytest.raises(UnavailableError):
        java.jars("5.1.0")

    tools("mvn", f"{download}; echo whole > lib/b.jar")
    lib = java.jars("5.1.0")
    monkeypatch.setenv("SOCVIS_HOME", str(tmp_path / "another"))
    assert java.jars("5.1.0") == lib
    assert len(calls.read_text()) == 2

    (lib / "b.jar").write_text("wh")
    assert (java.jars("5.1.0") / "b.jar").read_text() == "whole\n"


def test_a_taken_port_is_refused(offline_cli, tools, taken_port):
    assert_refused(offline_cli("db", "start", "--port", taken_port), 3, str(taken_port), "--port")


def test_a_taken_port_that_nobody_asked_for_gives_way(taken_port, caplog):
    port = config.choose_port(None, last=taken_port)
    assert port != taken_port
    assert f"takes port {port}" in caplog.text
    assert config.choose_port(None, last=port) == port


@pytest.mark.parametrize("content", ["{stranger}", "", "junk", "-1", "0", "9" * 30])
def test_a_stale_pid_file_is_not_a_server_and_ends_no_process(offline_cli, tmp_path, content):
    command = [sys.executable, "-c", "input()", f"--home-dir={tmp_path}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as stranger:
        (tmp_path / "neo4j.pid").write_text(content.format(stranger=stranger.pid))
        status = offline_cli("db", "status", "--home", tmp_path, "--json")
        stop = offline_cli("db", "stop", "--home", tmp_path, "--json")
        stranger.communicate(b"\n")
    assert stranger.returncode == 0
    assert (status.exit_code, json.loads(status.stdout)["running"]) == (3, False)
    assert (stop.exit_code, json.loads(stop.stdout)["stopped"]) == (0, False)
    assert not (tmp_path / "neo4j.pid").exists()


@pytest.mark.parametrize("name", ["conf/neo4j.conf", "neo4j.env", "data/databases/neo4j"])
def test_somebody_elses_neo4j_files_are_left_alone(offline_cli, tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert_refused(offline_cli("db", "start", "--home", tmp_path), 1, "another --home")
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_looking_and_stopping_create_no_home(offline_cli, tmp_path):
    assert "db start --home" in offline_cli("db", "status", "--home", tmp_path / "none").stdout
    assert "not running" in offline_cli("db", "stop", "--home", tmp_path / "none").stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("heap", ["4", "lots", "1m", "-1g", "1g -Dx=y"])
def test_a_wrong_heap_is_bad_usage(offline_cli, tools, heap):
    assert_refused(offline_cli("db", "start", f"--heap={heap}"), 2, "512m or 4g")


def test_heap_sizes_may_be_typed_in_any_usual_way():
    assert {LocalServer(heap=heap).heap for heap in ("1536m", "1.5G", "1.5 GB", "1536MiB")} == {"1536m"}


@pytest.mark.parametrize("version", ["5.4.0", java.PINNED_VERSION, "2025.01.0"])
def test_only_the_pinned_release_must_know_every_setting(tmp_path, version):
    config.write_conf(tmp_path, 7700, {}, version)
    lenient = "server.config.strict_validation.enabled=false" in (tmp_path / "conf" / "neo4j.conf").read_text()
    assert lenient == (version != java.PINNED_VERSION)


def test_settings_join_the_conf_but_cannot_open_the_server(tmp_path):
    (tmp_path / "settings.conf").write_text("\ufeff# mine\r\ndb.transaction.timeout = 5m\r\n")
    config.write_conf(tmp_path, 7700, {"server.memory.pagecache.size": "1g"}, "2026.10.2")
    assert set((tmp_path / "conf" / "neo4j.conf").read_text().splitlines()) >= {
        "db.transaction.timeout=5m",
        "server.memory.pagecache.size=1g",
        "server.bolt.listen_address=127.0.0.1:7700",
        "server.fleet_discovery.enabled=false",
    }
    with pytest.raises(ValueError, match=r"sets server\.http\.enabled itself"):
        config.write_conf(tmp_path, 7700, {"server.http.enabled": "true"}, java.PINNED_VERSION)
