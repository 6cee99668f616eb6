// Which nodes have these ids?
MATCH (u:User)
WHERE u.id IN $ids
RETURN u.id AS user, elementId(u) AS element
