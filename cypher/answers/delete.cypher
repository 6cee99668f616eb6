// Delete every answer of these users.
UNWIND $rows AS user
MATCH (u:User) WHERE elementId(u) = user
OPTIONAL MATCH (u)-[answer:ANSWERED]->(:PricingOffer)
DELETE answer
RETURN count(DISTINCT u) AS done
