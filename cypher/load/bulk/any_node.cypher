// Does the database hold anything?
MATCH (n)
RETURN true AS found
LIMIT 1
