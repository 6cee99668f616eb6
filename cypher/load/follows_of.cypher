// Which follows do these users have? Each is [its number, follower, followed, 1 if a run added it].
UNWIND $nodes AS node
MATCH (u:User)-[f:FOLLOWS]->(v) WHERE id(u) = node
UNWIND [id(f), node, id(v), CASE WHEN f.socvis_runs IS NULL THEN 0 ELSE 1 END] AS number
RETURN collect(number) AS follows
