// Which nodes does each of these users follow? The caller drops those that are not users.
UNWIND $nodes AS node
MATCH (u:User) WHERE elementId(u) = $prefix + node
RETURN collect(node) AS nodes,
       collect([(u)-[:FOLLOWS]->(v) | toInteger(substring(elementId(v), size($prefix)))]) AS followed
