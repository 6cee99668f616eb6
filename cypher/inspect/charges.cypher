// What is each requester quoted, and what was billed?
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
// A run knows its graph's names. Format 1 keeps them only in the JSON of its mapping.
WITH run, coalesce(run.user_label, split(run.mapping, '"')[3]) AS label,
     coalesce(run.id_property, split(run.mapping, '"')[7]) AS key
MATCH (run)-[line:CHARGES]->(u) WHERE label IN labels(u)
OPTIONAL MATCH (u)<-[settled:CHARGES]-(:PricingSettlement)<-[:RECORDS]-(run)
RETURN toString(u[key]) AS user, line.valuation AS valuation, line.increase AS increase,
       line.payment AS payment, line.utility AS utility, line['max_spend'] AS max_spend,
       settled.payment AS settled_payment, run.currency AS currency
ORDER BY payment DESC, user
