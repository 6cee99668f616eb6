// Does any user hold an amount in one of these properties, or an answer if those count?
MATCH (u:User)
WHERE any(name IN $properties WHERE u[name] IS NOT NULL)
   OR ($answers AND EXISTS { MATCH (u)-[:ANSWERED]->(offer:PricingOffer) WHERE offer.price IS NOT NULL })
RETURN true AS found
LIMIT 1
