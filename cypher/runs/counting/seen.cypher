// How many users of each segment see each of these requesters already? Segment -1 is everyone else.
// A follow is hidden if $follows says so, or else if one of $runs made it.
UNWIND $elements AS element
MATCH (r:User) WHERE elementId(r) = element
CALL {
  WITH r
  MATCH path = (r)<-[:FOLLOWS*0..2]-(v)
  WHERE all(n IN nodes(path) WHERE n:User)
    AND all(f IN relationships(path)
            WHERE NOT coalesce(CASE WHEN $excepting THEN $follows[elementId(f)] END,
                               $hiding AND f.socvis_added_by IN $runs, false))
  WITH DISTINCT v
  WITH coalesce($segments[elementId(v)], -1) AS segment, count(*) AS viewers
  RETURN collect(segment) AS segments, collect(viewers) AS counts
}
RETURN element, segments, counts
