// How visible is each of these requesters without the run's edges, and with them?
// The edges bring every covered user, but those who see the requester already count once.
UNWIND $elements AS element
MATCH (r:User) WHERE elementId(r) = element
CALL {
  WITH r
  MATCH path = (r)<-[:FOLLOWS*0..2]-(v)
  WHERE all(n IN nodes(path) WHERE n:User)
    AND all(f IN relationships(path) WHERE $hidden = [] OR NOT coalesce(f.socvis_added_by, '') IN $hidden)
  WITH DISTINCT v
  RETURN count(v) - 1 AS before, collect(CASE WHEN id(v) IN $covered THEN id(v) END) AS already
}
WITH collect([r.id, before, before + size($covered) - size(already)]) AS requesters, collect(already) AS seeing
CALL {
  WITH seeing
  UNWIND seeing AS already
  UNWIND already AS viewer
  WITH viewer, count(*) AS seen
  RETURN collect(viewer) AS viewers, collect(seen) AS counts
}
RETURN requesters, viewers, counts
