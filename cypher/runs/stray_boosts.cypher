// Which of this run's edges do not lead from one of these suppliers to a user? The first few.
MATCH (a)-[:BOOSTS {run_id: $id}]->(b)
WHERE NOT (elementId(a) IN $elements AND b:User)
RETURN CASE WHEN a:User THEN toString(a.id) END AS source, CASE WHEN b:User THEN toString(b.id) END AS target
LIMIT 20
