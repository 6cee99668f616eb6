// Which follows of these users carry this run's mark?
UNWIND $elements AS element
MATCH (s) WHERE elementId(s) = element
MATCH (s)-[f:FOLLOWS]->()
WHERE f.socvis_added_by = $id OR $id IN f.socvis_runs
RETURN collect(elementId(f)) AS follows
