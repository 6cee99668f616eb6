// Which of the users with these ids does an edge of this run touch?
MATCH (u:User)
WHERE u.id IN $ids AND EXISTS { MATCH (u)-[boost:BOOSTS]-() WHERE toString(boost.run_id) = $id }
RETURN toString(u.id) AS user, elementId(u) AS element
