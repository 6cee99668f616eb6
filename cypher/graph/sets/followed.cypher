// Which nodes does each of these users follow? The caller drops those that are not users.
UNWIND $nodes AS node
MATCH (u:User) WHERE id(u) = node
RETURN collect(node) AS nodes, collect([(u)-[:FOLLOWS]->(v) | id(v)]) AS followed
