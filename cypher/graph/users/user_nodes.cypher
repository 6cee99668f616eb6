// What are the node numbers of one page of the users? Is any element id not the prefix and a number?
MATCH (u:User)
WITH u SKIP $skip LIMIT $limit
WITH elementId(u) AS element
WITH element, toInteger(substring(element, size($prefix))) AS node
RETURN collect(node) AS nodes, min(CASE WHEN node IS NULL OR element <> $prefix + node THEN element END) AS other_form
