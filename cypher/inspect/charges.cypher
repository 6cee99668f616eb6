// What does each requester gain and pay?
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
MATCH (run)-[line:CHARGES]->(requester:User)
RETURN toString(requester.id) AS user, line.valuation AS valuation, line.increase AS increase,
       line.payment AS payment, line.utility AS utility
ORDER BY payment DESC, user
