// Who reaches these suppliers in fewer than τ follows? Viewers who reach the same ones come together.
// A follow is hidden if $follows says so, or else if one of $runs made it.
UNWIND $suppliers AS supplier
MATCH (s:User) WHERE elementId(s) = supplier.element
CALL {
  WITH s
  MATCH path = (s)<-[:FOLLOWS*0..1]-(v)
  WHERE all(n IN nodes(path) WHERE n:User)
    AND all(f IN relationships(path)
            WHERE NOT coalesce(CASE WHEN $excepting THEN $follows[elementId(f)] END,
                               $hiding AND f.socvis_added_by IN $runs, false))
  RETURN DISTINCT v
}
WITH v, collect(supplier.number) AS reached
RETURN reached, collect(elementId(v)) AS viewers
