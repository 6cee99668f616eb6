// How many users are there?
MATCH (u:User)
RETURN count(u) AS users
