"""The role of docs/connecting.md. Neo4j Community has no roles, so it can only parse the statements."""

import re
from pathlib import Path

import pytest
from neo4j.exceptions import ClientError

ROOT = Path(__file__).parents[3]
(RECIPE,) = re.findall(r"```cypher\n(.*?)```", (ROOT / "docs" / "connecting.md").read_text(), re.DOTALL)


def test_every_statement_of_the_role_parses(driver):
    for statement in RECIPE.split(";")[:-1]:
        with pytest.raises(ClientError, match="Unsupported administration command"):
            driver.execute_query(f"EXPLAIN {statement}", database_="system")
    with pytest.raises(ClientError, match="Invalid input"):
        driver.execute_query("EXPLAIN GRANT NAMES MANAGEMENT ON DATABASE neo4j TO socvis", database_="system")


def test_the_role_has_the_privilege_of_every_schema_command():
    queries = "\n".join(path.read_text() for path in (ROOT / "cypher").rglob("*.cypher"))
    needed = set(re.findall(r"^(CREATE|DROP|SHOW) (?:\w+ )?(INDEX|CONSTRAINT|TRANSACTION)", queries, re.MULTILINE))
    assert needed == set(re.findall(r"^GRANT (\w+) (INDEX|CONSTRAINT|TRANSACTION) ", RECIPE, re.MULTILINE))
