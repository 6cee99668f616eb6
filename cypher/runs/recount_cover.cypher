// Who reaches these suppliers in fewer than τ follows, and how many of them does each reach?
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
CALL {
  WITH s
  MATCH path = (s)<-[:FOLLOWS*0..1]-(v)
  WHERE all(n IN nodes(path) WHERE n:User)
    AND all(f IN relationships(path) WHERE $hidden = [] OR NOT coalesce(f.socvis_added_by, '') IN $hidden)
  RETURN DISTINCT v
}
WITH id(v) AS viewer, count(*) AS suppliers
RETURN collect(viewer) AS viewers, collect(suppliers) AS counts
