// Make proposed edges real follows, marked as this run's.
UNWIND $rows AS row
MATCH (s:User) WHERE elementId(s) = row.supplier
UNWIND row.requesters AS element
MATCH (r:User) WHERE elementId(r) = element
CREATE (s)-[:FOLLOWS {socvis_added_by: $id, socvis_runs: [$id]}]->(r)
RETURN count(*) AS added
