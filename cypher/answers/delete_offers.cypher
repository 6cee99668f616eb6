// Delete those of these offers that nobody has answered.
UNWIND $rows AS element
OPTIONAL MATCH (offer:PricingOffer) WHERE elementId(offer) = element AND NOT EXISTS { (offer)--() }
DELETE offer
RETURN count(*) AS done
