// What does each of these suppliers contribute? The requesters that a viewer comes to see are shared
// evenly among the suppliers whom that viewer reaches.
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
CALL {
  WITH s
  MATCH path = (s)<-[:FOLLOWS*0..1]-(v)
  WHERE all(n IN nodes(path) WHERE n:User)
    AND all(f IN relationships(path) WHERE $hidden = [] OR NOT coalesce(f.socvis_added_by, '') IN $hidden)
  WITH DISTINCT toString(id(v)) AS viewer
  RETURN sum(toFloat($requesters - coalesce($seen[viewer], 0)) / $reached[viewer]) AS contribution
}
RETURN s.id AS supplier, contribution
