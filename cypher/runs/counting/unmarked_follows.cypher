// Which edges of these runs are follows that `runs apply` did not make?
// Grouping a supplier's edges and follows by their other end takes one pass, where a join takes one for each edge.
UNWIND $runs AS run
MATCH (:PricingRun {id: run})-[:REWARDS]->(s)
CALL {
  WITH s, run
  UNWIND [(s)-[boost:BOOSTS]->(r) WHERE toString(boost.run_id) = run | [r, null]]
       + [(s)-[f:FOLLOWS]->(r) WHERE f.socvis_added_by IS NULL | [r, f]] AS tie
  WITH tie[0] AS other, count(*) AS ties, collect(tie[1]) AS follows
  WHERE ties > size(follows)
  UNWIND follows AS follow
  RETURN follow
}
RETURN collect(elementId(follow)) AS follows
