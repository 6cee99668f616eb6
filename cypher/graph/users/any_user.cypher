// What does the element id of a user look like?
MATCH (u:User)
RETURN elementId(u) AS element
LIMIT 1
