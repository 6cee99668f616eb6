// Delete follows, each given as [its number, follower, followed], since Neo4j reuses numbers.
UNWIND $rows AS row
MATCH (u)-[f]->(v) WHERE id(f) = row[0] AND type(f) = $type AND id(u) + id(v) = row[1] + row[2]
DELETE f
