// Which properties do the first users have?
MATCH (u:User)
WITH u LIMIT 1000
UNWIND keys(u) AS property
RETURN DISTINCT property
ORDER BY property
