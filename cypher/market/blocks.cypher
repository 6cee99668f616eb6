// Whom have these users blocked? The caller drops those that are not users.
UNWIND $nodes AS node
MATCH (a:User)-[:BLOCKS]->(b) WHERE elementId(a) = $prefix + node
RETURN collect(node) AS blockers, collect(toInteger(substring(elementId(b), size($prefix)))) AS blocked
