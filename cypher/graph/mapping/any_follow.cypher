// Does any user follow a user?
MATCH (:User)-[:FOLLOWS]->(:User)
RETURN true AS found
LIMIT 1
