// What does each hired supplier earn?
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
MATCH (run)-[line:REWARDS]->(supplier:User)
RETURN toString(supplier.id) AS user, line.valuation AS valuation, line.contribution AS contribution,
       line.reward AS reward, line.utility AS utility
ORDER BY reward DESC, user
