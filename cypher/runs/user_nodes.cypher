// Which nodes are users? One page of them.
MATCH (u:User)
WITH u SKIP $skip LIMIT $limit
RETURN collect(id(u)) AS nodes
