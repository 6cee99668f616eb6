// What does each user of a settled run pay or earn, and for how many of the viewers quoted?
MATCH (run:PricingRun {state: 'settled'}) WITH run ORDER BY run.settled_at DESC LIMIT 1
// A run knows its graph's names. Format 1 keeps them only in the JSON of its mapping.
WITH run, coalesce(run.user_label, split(run.mapping, '"')[3]) AS label,
     coalesce(run.id_property, split(run.mapping, '"')[7]) AS key
MATCH (run)-[:RECORDS]->(settlement:PricingSettlement)
MATCH (settlement)-[line:CHARGES|REWARDS]->(u) WHERE label IN labels(u)
RETURN toString(u[key]) AS user, CASE type(line) WHEN 'CHARGES' THEN 'requester' ELSE 'supplier' END AS role,
       line.quoted AS quoted, coalesce(line.increase, line.contribution) AS viewers,
       coalesce(line.payment, line.reward) AS amount, run.currency AS currency, run.name AS run,
       run.settled_at AS settled_at
ORDER BY role, amount DESC, user
