// Which ids do several users have? The integer 7 and the text '7' are the same id.
MATCH (u:User) WHERE u.id <> '' AND (u.id IS :: STRING OR u.id IS :: INTEGER)
WITH toString(u.id) AS repeated, collect(u) AS users WHERE size(users) > 1
RETURN repeated, users
