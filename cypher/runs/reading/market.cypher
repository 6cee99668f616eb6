// What valuations and terms do these users have now?
UNWIND $elements AS element
MATCH (u:User) WHERE elementId(u) = element
RETURN collect([element, u.requester_valuation, u.supplier_valuation, u.max_spend, u.max_follows]) AS users
