// Whom does this run have each of these suppliers follow?
// toString keeps the planner from walking the whole run's index once for each supplier.
UNWIND $elements AS element
MATCH (s) WHERE elementId(s) = element
RETURN element, [(s)-[boost:BOOSTS]->(r) WHERE toString(boost.run_id) = $id | elementId(r)] AS boosted
