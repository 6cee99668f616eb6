// Which answers have no known role, or a price, a yes or no, or a time that may be faulty?
MATCH (u:User)-[answer:ANSWERED]->(offer:PricingOffer)
WHERE NOT coalesce(offer.role, '') IN ['requester', 'supplier']
   OR (offer.price IS NOT NULL AND NOT coalesce(0 <= toFloatOrNull(offer.price) <= $highest, false))
   OR (offer.price IS NOT NULL AND NOT answer.accepted IS :: BOOLEAN)
   OR NOT (offer.at IS :: ZONED DATETIME OR offer.at IS :: LOCAL DATETIME OR offer.at IS :: DATE)
RETURN u, answer, offer
