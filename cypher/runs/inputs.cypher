// What are these users' ids, valuations and followers, without the follows that the hidden runs added?
UNWIND $nodes AS node
MATCH (u:User) WHERE id(u) = node
RETURN collect([
  node, u.id, u.requester_valuation, u.supplier_valuation, u.valuation_uncertainty,
  [(u)<-[f:FOLLOWS]-(v) WHERE $hidden = [] OR NOT coalesce(f.socvis_added_by, '') IN $hidden | id(v)]
]) AS users
