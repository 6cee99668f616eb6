"""The commands whose JSON is recorded, and a copy of a whole database as plain data."""

from pathlib import Path

from neo4j.time import DateTime

FOLLOWS = "follower,followed\nann,rae\nx,ann\nx,sam\ny,sam\ny,sue\nz,sue\nw,sue\nw,7\nsue,ron\n"
VALUATIONS = "user,role,valuation\nrae,requester,0.9\nron,requester,0.63\nsam,supplier,0.1\nsue,supplier,0.22\n"
FILES = "--graph follows.csv --valuations valuations.csv"

# These need no server.
ON_FILES = [
    f"info {FILES}",
    f"visibility --top 3 {FILES}",
    f"price --budget 2 {FILES}",
    f"price --budget 2 --method greedy --objective welfare --shapley sampled --rounds 20 {FILES}",
    f"price --budget 2 --uncertainty 0.02 --step 0.1 {FILES}",
    f"price --budget 2 --p 0.95 {FILES}",
    f"sweep --budget 1,2 --method optimal,topvis {FILES}",
    f"sweep --budget 2 --frontier 3 {FILES}",
    "synthesize --share 0.2 --out made.csv --graph follows.csv",
]
# These fill an empty database.
STORING = [
    "load graph follows.csv",
    "load valuations valuations.csv",
    "price --budget 1 --write applied",
    "runs apply applied",
    "price --budget 2 --write proposed",
    "price --budget 2 --p 0.95 --write nothing",
]
# These work on that database.
ON_STORED = [
    "info",
    "visibility rae 7",
    "price --budget 2",
    "runs list",
    "runs show applied",
    "runs show nothing",
    "runs verify applied",
    "runs verify proposed",
    "query runs",
    *(f"query {name} --run proposed" for name in ("rewards", "charges", "edges", "visibility")),
    "runs export proposed --out books",
    "report proposed --out report.html",
    "runs apply proposed",
    "runs revert proposed",
    "runs delete nothing",
    "load remove-valuations sam",
    "load remove-follows follows.csv",
    "load forget",
]


def write_files():
    Path("follows.csv").write_text(FOLLOWS)
    Path("valuations.csv").write_text(VALUATIONS)


def dump(driver):
    """Every constraint, index, node and relationship."""

    def rows(query):
        return [list(record) for record in driver.execute_query(query).records]

    def plain(properties):
        return {
            key: {"datetime": value.iso_format()} if isinstance(value, DateTime) else value
            for key, value in sorted(properties.items())
        }

    nodes = rows("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    number = {node[0]: place for place, node in enumerate(nodes)}
    edges = rows("MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)")
    schema = rows("SHOW CONSTRAINTS YIELD createStatement")
    schema += rows("SHOW INDEXES YIELD * WHERE type <> 'LOOKUP' AND owningConstraint IS NULL RETURN createStatement")
    return {
        "schema": [statement for (statement,) in schema],
        "nodes": [[labels, plain(properties)] for _, labels, properties in nodes],
        "edges": [[number[a], kind, number[b], plain(properties)] for a, kind, b, properties in edges],
    }


def restore(driver, copy):
    """Put what `dump` gave into an empty database."""

    def typed(properties):
        return {
            key: DateTime.from_iso_format(value["datetime"]) if isinstance(value, dict) else value
            for key, value in properties.items()
        }

    for statement in copy["schema"]:
        driver.execute_query(statement)
    nodes = [f"(n{place}:{':'.join(labels)} $n{place})" for place, (labels, _) in enumerate(copy["nodes"])]
    edges = [f"(n{a})-[:{kind} $e{place}]->(n{b})" for place, (a, kind, b, _) in enumerate(copy["edges"])]
    values = {f"n{place}": typed(node[-1]) for place, node in enumerate(copy["nodes"])}
    values |= {f"e{place}": typed(edge[-1]) for place, edge in enumerate(copy["edges"])}
    driver.execute_query(f"CREATE {', '.join(nodes + edges)}", values)
