// Which of these pairs are follows already? Those that another run added are now needed by this one too.
UNWIND $rows AS row
MATCH (s:User) WHERE elementId(s) = row.supplier
CALL {
  WITH s, row
  MATCH (s)-[f:FOLLOWS]->(r) WHERE elementId(r) IN row.requesters
  FOREACH (_ IN CASE WHEN NOT $id IN f.socvis_runs THEN [1] ELSE [] END | SET f.socvis_runs = f.socvis_runs + $id)
  RETURN collect(elementId(r)) AS followed
}
RETURN row.supplier AS supplier, followed
