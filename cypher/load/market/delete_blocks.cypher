// Delete blocks, with their parallel edges. Each row is the node numbers of blocker and blocked.
UNWIND $rows AS row
MATCH (a:User) WHERE id(a) = row[0]
MATCH (b:User) WHERE id(b) = row[1]
MATCH (a)-[block:BLOCKS]->(b)
DELETE block
