// Which ids are about this long, so that one of them may have been misspelt?
MATCH (u:User)
WITH toStringOrNull(u.id) AS user
WHERE abs(size(user) - $length) <= 3
RETURN user
