// Which follows do these users have, and which of those did a run add?
UNWIND $nodes AS node
MATCH (u:User)-[f:FOLLOWS]->(v) WHERE elementId(u) = $prefix + node
WITH node, f, toInteger(substring(elementId(f), size($follow_prefix))) AS number,
     toInteger(substring(elementId(v), size($prefix))) AS other
RETURN collect(number) AS numbers, collect(node) AS followers, collect(other) AS followed,
       collect(CASE WHEN f.socvis_runs IS NOT NULL THEN number END) AS by_run
