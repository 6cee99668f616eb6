// Make proposed edges real follows, marked as this run's.
UNWIND $rows AS row
MATCH (s:User) WHERE elementId(s) = row.supplier
UNWIND row.requesters AS element
MATCH (r:User) WHERE elementId(r) = element
CREATE (s)-[f:FOLLOWS]->(r)
SET f.socvis_added_by = $id, f.socvis_runs = [$id]
RETURN count(*) AS added
