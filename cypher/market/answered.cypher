// Which of these users have answered an offer?
UNWIND $nodes AS node
MATCH (u:User) WHERE elementId(u) = $prefix + node AND EXISTS { (u)-[:ANSWERED]->(:PricingOffer) }
RETURN collect(node) AS nodes
