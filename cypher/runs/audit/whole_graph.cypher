// What are these users' ids, valuations and followers, without the follows that these runs made?
UNWIND $elements AS element
MATCH (u:User) WHERE elementId(u) = element
RETURN u.id AS user, [u.requester_valuation, u.supplier_valuation, u.valuation_uncertainty] AS valuations,
       [(u)<-[f:FOLLOWS]-(v:User) WHERE v <> u AND NOT coalesce(f.socvis_added_by IN $runs, false) | v.id] AS followers
