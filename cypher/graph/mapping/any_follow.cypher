// Does any user follow a user, and what does the element id of such a follow look like?
MATCH (:User)-[f:FOLLOWS]->(:User)
RETURN elementId(f) AS element
LIMIT 1
