// Which edges of these runs are follows that `runs apply` did not make?
UNWIND $runs AS run
MATCH (:PricingRun {id: run})-[:REWARDS]->(s)
WITH s, [(s)-[boost:BOOSTS]->(r) WHERE toString(boost.run_id) = run | r] AS boosted
MATCH (s)-[f:FOLLOWS]->(r)
WHERE f.socvis_added_by IS NULL AND r IN boosted
RETURN collect(elementId(f)) AS follows
