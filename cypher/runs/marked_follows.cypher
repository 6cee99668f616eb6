// Which follows of these users carry this run's mark?
UNWIND $nodes AS node
MATCH (s) WHERE id(s) = node
MATCH (s)-[f:FOLLOWS]->()
WHERE f.socvis_added_by = $id OR $id IN f.socvis_runs
RETURN collect(id(f)) AS follows
