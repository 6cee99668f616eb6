// Whom does the run have each of these suppliers follow, and whom do they follow now?
// toString keeps the planner from walking the whole run's index once for each supplier.
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
RETURN s.id AS supplier,
       [(s)-[boost:BOOSTS]->(r:User) WHERE toString(boost.run_id) = $id | toString(r.id)] AS boosted,
       [(s)-[:FOLLOWS]->(r:User) | toString(r.id)] AS followed
