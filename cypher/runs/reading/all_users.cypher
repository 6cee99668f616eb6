// Which nodes are users?
MATCH (u:User)
RETURN elementId(u) AS element
