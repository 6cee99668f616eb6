// What are the node numbers of one part of the users?
MATCH (u:User)
WHERE id(u) % $parts = $part
RETURN collect(id(u)) AS nodes
