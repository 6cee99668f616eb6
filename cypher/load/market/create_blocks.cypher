// Create blocks. Each row is the node numbers of blocker and blocked.
UNWIND $rows AS row
MATCH (a:User) WHERE elementId(a) = $prefix + row[0]
MATCH (b:User) WHERE elementId(b) = $prefix + row[1]
CREATE (a)-[:BLOCKS]->(b)
RETURN count(*) AS done
