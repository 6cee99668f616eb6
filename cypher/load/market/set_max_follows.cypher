// Set max_follows. Each row is [node number, limit]; null removes one.
UNWIND $rows AS row
MATCH (u:User) WHERE elementId(u) = $prefix + row[0]
SET u.max_follows = row[1]
RETURN count(*) AS done
