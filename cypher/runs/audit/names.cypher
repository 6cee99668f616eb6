// What are the ids of those of these nodes that are users?
UNWIND $elements AS element
MATCH (u:User) WHERE elementId(u) = element
RETURN element, toStringOrNull(u.id) AS user
