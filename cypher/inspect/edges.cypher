// Which new edges lead to the 25 requesters who gain most? Browser draws them as a picture.
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
MATCH (run)-[line:CHARGES]->(requester:User)
WITH run, line, requester ORDER BY line.increase DESC, toString(requester.id) LIMIT 25
MATCH (supplier:User)-[edge:BOOSTS]->(requester)
WHERE toString(edge.run_id) = run.id  // toString has the planner start from the requester, not from the index
RETURN supplier, edge, requester
ORDER BY toString(supplier.id), toString(requester.id)
