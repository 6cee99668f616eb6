// Who has blocked whom?
MATCH (a:User)-[:BLOCKS]->(b:User)
RETURN collect(id(a)) AS blockers, collect(id(b)) AS blocked
