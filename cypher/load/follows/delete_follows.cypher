// Delete follows, each given as [its number, follower, followed], since Neo4j reuses numbers.
UNWIND $rows AS row
MATCH (u)-[f]->(v) WHERE elementId(f) = $follow_prefix + row[0]
WITH f, row, [elementId(u), elementId(v)] AS ends
WHERE type(f) = $type AND $prefix + row[1] IN ends AND $prefix + row[2] IN ends
DELETE f
