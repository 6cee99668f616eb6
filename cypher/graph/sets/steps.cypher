// How many follows would expanding each of these users walk over? That needs one hop less than the expansion.
UNWIND $nodes AS node
MATCH (u:User) WHERE elementId(u) = $prefix + node
CALL {
  WITH u
  MATCH (u)<-[:FOLLOWS*0..1]-(v)
  WITH DISTINCT v
  RETURN sum(COUNT { (v)<-[:FOLLOWS]-() }) AS steps
}
RETURN collect(steps) AS steps
