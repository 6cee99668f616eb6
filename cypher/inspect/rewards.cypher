// What is each hired supplier quoted, and what was earned?
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
// A run knows its graph's names. Format 1 keeps them only in the JSON of its mapping.
WITH run, coalesce(run.user_label, split(run.mapping, '"')[3]) AS label,
     coalesce(run.id_property, split(run.mapping, '"')[7]) AS key
MATCH (run)-[line:REWARDS]->(u) WHERE label IN labels(u)
OPTIONAL MATCH (u)<-[settled:REWARDS]-(:PricingSettlement)<-[:RECORDS]-(run)
RETURN toString(u[key]) AS user, line.valuation AS valuation, line.contribution AS contribution,
       line.reward AS reward, line.utility AS utility,
       COUNT { (u)-[edge:BOOSTS]->() WHERE toString(edge.run_id) = run.id } AS follows,
       toInteger(line['max_follows']) AS max_follows, settled.reward AS settled_reward, run.currency AS currency
ORDER BY reward DESC, user
