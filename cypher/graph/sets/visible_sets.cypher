// Who sees each of these users? DISTINCT lets the planner visit users instead of paths.
UNWIND $nodes AS node
MATCH (u:User) WHERE id(u) = node
CALL {
  WITH u
  MATCH path = (u)<-[:FOLLOWS*0..2]-(v) WHERE all(n IN nodes(path) WHERE n:User)
  WITH DISTINCT v
  RETURN collect(id(v)) AS visible
}
RETURN node, visible
