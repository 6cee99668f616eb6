// Which of these users have answered no offer?
UNWIND $nodes AS node
MATCH (u:User) WHERE id(u) = node AND NOT EXISTS { (u)-[:ANSWERED]->(:PricingOffer) }
RETURN collect(node) AS nodes
