// Which follows do these users have, and which of those did a run add?
UNWIND $nodes AS node
MATCH (u:User)-[f:FOLLOWS]->(v) WHERE id(u) = node
RETURN collect(id(f)) AS numbers, collect(node) AS followers, collect(id(v)) AS followed,
       collect(CASE WHEN f.socvis_runs IS NOT NULL THEN id(f) END) AS by_run
