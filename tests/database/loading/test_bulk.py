import json
import shlex

import pytest
from neo4j import GraphDatabase

from socvis_graph.database.loading.bulk import load_bulk, write_bulk_files
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import ConflictError, UsageError
from tests.database.tables import GRAPH, VALUATIONS, cypher, open_db, stored_pairs, table

ODD = [("007", "7"), ("7", 'a "b", c\\'), ("é😀", "007"), ("7", "007")]


@pytest.mark.parametrize(
    ("direction", "rows"),
    [("out", ["0,1", "1,0", "2,1"]), ("in", ["1,0", "0,1", "1,2"]), ("both", ["1,0", "2,1"])],
)
def test_the_files_and_the_command_for_any_server(offline_cli, tmp_path, direction, rows):
    words = ["load", "bulk", "-", "--out", tmp_path / "my files", "--direction", direction, "--json"]
    result = offline_cli(*words, input="follower,followed\na,b\nb,a\nc,b\nc,b\n")
    command = shlex.split(json.loads(result.stdout)["command"])
    assert command[:5] == ["neo4j-admin", "database", "import", "full", "neo4j"]
    assert f"--nodes=User={tmp_path / 'my files' / 'users.csv'}" in command
    assert (tmp_path / "my files" / "users.csv").read_text() == '":ID","id:string"\n0,"a"\n1,"b"\n2,"c"\n'
    assert (tmp_path / "my files" / "follows.csv").read_text().split()[1:] == rows


def test_a_name_that_the_importer_would_misread_is_refused(tmp_path):
    with pytest.raises(UsageError, match="socvis load graph"):
        write_bulk_files(table(ODD), tmp_path, schema=Schema("A:B"))


def test_without_a_local_server_it_says_to_start_one(offline_cli):
    assert "socvis db start" in offline_cli("load", "bulk", "-", input="a,b\n").stderr


@pytest.mark.slow
def test_the_printed_steps_give_a_graph_that_prices(offline_cli, private_server, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    GRAPH.to_csv("graph.csv", index=False)
    printed = offline_cli("load", "bulk", "graph.csv", "--out", "my files").stdout
    command, constraint = (line.strip() for line in printed.splitlines() if line.startswith("  "))
    private_server.stop()
    private_server.admin(*shlex.split(command)[1:], "--overwrite-destination")
    credentials = private_server.start()
    with GraphDatabase.driver(credentials.uri, auth=("neo4j", credentials.password)) as driver:
        cypher(driver, constraint)
    with open_db(credentials) as db:
        db.load_valuations(VALUATIONS, add_users=True)
        assert db.runs.write(db.price(2), "run").revenue == pytest.approx(4.51)
        assert db.runs.verify("run").ok
    assert "no index" not in caplog.text


@pytest.mark.slow
def test_an_empty_local_server_is_filled_and_a_full_one_refused(private_server):
    schema, credentials = Schema("A `person`", "screen: name", "IS FOLLOWED", "in"), private_server.start()
    with GraphDatabase.driver(credentials.uri, auth=("neo4j", credentials.password)) as driver:
        cypher(driver, "CREATE INDEX titles FOR (p:Post) ON p.title")
        cypher(driver, "CREATE CONSTRAINT posts FOR (p:Post) REQUIRE p.id IS UNIQUE")
    assert load_bulk(table(ODD), private_server, schema=schema).follows_added == 4
    with pytest.raises(ConflictError, match="not empty"):
        load_bulk(table(ODD[:1]), private_server, schema=schema)
    with GraphDatabase.driver(credentials.uri, auth=("neo4j", credentials.password)) as driver:
        assert sorted(stored_pairs(driver, schema)) == sorted(ODD)
        indexed = cypher(driver, "SHOW INDEXES YIELD properties, owningConstraint WHERE properties IS NOT NULL")
        assert {row[0][0]: bool(row[1]) for row in indexed} == {
            "title": False,
            "id": True,
            "screen: name": True,
        }
    with open_db(credentials, schema) as db:
        assert db.load_graph(table(ODD)).unchanged == 4
    assert not list(private_server.home.rglob("socvis-import-*"))
