// Create follows. Each row is a follower's node number and those of the users it follows.
UNWIND $rows AS row
MATCH (u:User) WHERE elementId(u) = $prefix + row[0]
UNWIND row[1] AS node
MATCH (v:User) WHERE elementId(v) = $prefix + node
CREATE (u)-[:FOLLOWS]->(v)
RETURN count(*) AS done
