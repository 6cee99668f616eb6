// Delete those of these users that hold nothing of anyone else's: no other label, property or relationship.
UNWIND $nodes AS node
MATCH (u:User) WHERE elementId(u) = $prefix + node
WITH u
WHERE size(labels(u)) = 1 AND all(key IN keys(u) WHERE key IN $own_properties) AND NOT EXISTS { (u)--() }
DELETE u
RETURN count(*) AS done
