// Which of this run's edges do not start at one of these suppliers? The first few.
MATCH (a)-[:BOOSTS {run_id: $id}]->(b)
WHERE NOT elementId(a) IN $elements
RETURN elementId(a) AS source, elementId(b) AS target
LIMIT 20
