// Who answered which offer? Each answer is [user, accepted, its place in the order of loading].
MATCH (offer:PricingOffer)
RETURN elementId(offer) AS offer, offer.role AS role, offer.price AS price, offer.at AS at,
       [(u:User)-[answer:ANSWERED]->(offer) | [u.id, answer.accepted, answer.sequence]] AS answers
