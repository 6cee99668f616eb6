// Which of these users have answered no offer?
UNWIND $nodes AS node
MATCH (u:User) WHERE elementId(u) = $prefix + node AND NOT EXISTS { (u)-[:ANSWERED]->(:PricingOffer) }
RETURN collect(node) AS nodes
