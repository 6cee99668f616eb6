// How many follows did these runs make?
UNWIND $runs AS run
MATCH (:PricingRun {id: run})-[:REWARDS]->(:User)-[f:FOLLOWS]->()
WHERE f.socvis_added_by = run
RETURN count(DISTINCT f) AS follows
