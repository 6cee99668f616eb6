// Set terms. Each row is [user, max_spend, max_follows]; null keeps the stored one.
UNWIND $rows AS row
MATCH (u:User) WHERE elementId(u) = row[0]
SET u.max_spend = coalesce(row[1], u.max_spend), u.max_follows = coalesce(toInteger(row[2]), u.max_follows)
RETURN count(*) AS done
