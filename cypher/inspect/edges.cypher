// Which new edges lead to the 25 requesters who gain most? Browser draws them as a picture.
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
// A run knows its graph's names. Format 1 keeps them only in the JSON of its mapping.
WITH run, coalesce(run.user_label, split(run.mapping, '"')[3]) AS label,
     coalesce(run.id_property, split(run.mapping, '"')[7]) AS key
MATCH (run)-[line:CHARGES]->(u) WHERE label IN labels(u)
WITH run, key, line, u AS requester ORDER BY line.increase DESC, toString(requester[key]) LIMIT 25
MATCH (supplier)-[edge:BOOSTS]->(requester)
WHERE toString(edge.run_id) = run.id  // toString has the planner start from the requester, not from the index
WITH supplier, edge, requester ORDER BY toString(supplier[key]), toString(requester[key])
RETURN supplier, edge, requester
