// Delete blocks, with their parallel edges. Each row is the node numbers of blocker and blocked.
UNWIND $rows AS row
MATCH (a:User) WHERE elementId(a) = $prefix + row[0]
MATCH (b:User) WHERE elementId(b) = $prefix + row[1]
MATCH (a)-[block:BLOCKS]->(b)
DELETE block
