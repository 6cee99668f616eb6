// Whom does this run reward and charge, and by what numbers?
MATCH (:PricingRun {id: $id})-[line:REWARDS|CHARGES]->(u)
RETURN type(line) AS type, CASE WHEN u:User THEN u.id END AS user, properties(line) AS numbers
