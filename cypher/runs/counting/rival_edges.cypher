// Which of a run's requesters do these other runs have each of these suppliers follow?
// toString keeps the planner from walking each run's whole index once for each supplier.
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
MATCH (s)-[boost:BOOSTS]->(r)
WHERE toString(boost.run_id) IN $runs AND $requesters[elementId(r)] IS NOT NULL
RETURN element, boost.run_id AS run, collect(elementId(r)) AS requesters
