from pathlib import Path

import pytest

from socvis_graph import cypher
from socvis_graph.database.connection.ids import spellings
from socvis_graph.model.schema import Schema
from socvis_graph.support.errors import UsageError
from tests.database.tables import MAPPINGS

FOLDER = Path(cypher.__file__).parent
QUERIES = [file.relative_to(FOLDER).with_suffix("").as_posix() for file in FOLDER.rglob("*.cypher")]


def test_the_default_schema_leaves_every_file_as_it_stands():
    for name in QUERIES:
        assert cypher.load(name, Schema()) == cypher.source(name)
        assert cypher.source(name).startswith("// ")


def test_a_name_that_is_put_in_is_not_replaced_again():
    query = "MATCH (u:User {id: 1})-[:FOLLOWS]->(v:User) RETURN v.id, u.requester_valuation, u.supplier_valuation"
    assert cypher.fit(query, MAPPINGS["both"]) == (
        "MATCH (u:FOLLOWS {requester_valuation: 1})-[:User]-(v:FOLLOWS) "
        "RETURN v.requester_valuation, u.valuation_uncertainty, u.id"
    )
    assert MAPPINGS["both"].uncertainty_property == "valuation_uncertainty_"


def test_only_users_ids_are_fitted_and_literals_stay():
    query = "// u.id\nMATCH (run:PricingRun {id: $u.id})-->(u:User) RETURN run.id, ':User', u.id AS `u.id`"
    fitted = cypher.fit(query, Schema("P", "name"))
    assert fitted == query.replace("u:User", "u:`P`").replace("u.id AS", "u.`name` AS")


@pytest.mark.parametrize(
    ("direction", "matched", "created"),
    [
        ("out", "<-[:FOLLOWS*0..4]-", "-[:FOLLOWS]->"),
        ("in", "-[:FOLLOWS*0..4]->", "<-[:FOLLOWS]-"),
        ("both", "-[:FOLLOWS*0..4]-", "-[:FOLLOWS]->"),
    ],
)
def test_direction_and_hops(direction, matched, created):
    query = "MATCH (a)<-[:FOLLOWS*0..1]-(b) CREATE (a)-[:FOLLOWS]->(b)"
    assert cypher.fit(query, Schema(direction=direction), 5) == f"MATCH (a){matched}(b) CREATE (a){created}(b)"


@pytest.mark.parametrize(
    "edge", ["f:FOLLOWS WHERE f.x[0]-1 > 0", ":FOLLOWS {x: ']-'}", ":FOLLOWS|BOOSTS", ":BOOSTS|FOLLOWS", "f :FOLLOWS"]
)
def test_a_pattern_that_cannot_be_turned_is_refused_under_any_schema(edge):
    with pytest.raises(ValueError, match="FOLLOWS"):
        cypher.fit(f"MATCH (a)-[{edge}]->(b) RETURN a", Schema())


def test_any_name_reaches_the_server_as_it_is(driver):
    names = [
        "a b",
        "a`b",
        "``",
        "a\\u0060b",
        "a\\",
        "\\\\u0060",
        "\\u005Cu0060",
        "\\u00",
        "é\n$x",
        "// x",
        "😀",
    ]
    (row,) = driver.execute_query(f"RETURN {{{', '.join(f'{cypher.quote(name)}: 1' for name in names)}}}").records
    assert row[0] == dict.fromkeys(names, 1)


@pytest.mark.parametrize(
    "fields",
    [
        {"user_label": ""},
        {"user_label": "PricingRun"},
        {"user_label": "PricingDraft"},
        {"user_label": "PricingRecord"},
        {"follows_type": "BOOSTS"},
        {"follows_type": "RECORDS"},
        {"direction": "up"},
        {"supplier_property": "requester_valuation"},
        {"id_property": 7},
    ],
)
def test_a_schema_that_cannot_work_is_refused(fields):
    with pytest.raises(UsageError):
        Schema(**fields)


def test_only_an_id_written_as_an_integer_is_one():
    for user in ("7", "-7", "0", str(2**63 - 1)):
        assert spellings(user) == [user, int(user)]
    for user in ("007", "+7", "-0", "7.0", "7 ", "7\n", "٧", "1_0", str(2**63)):
        assert spellings(user) == [user]
