// Which of a run's requesters does each of these suppliers follow now, and which run made the follow?
// $requesters gives each requester's id in the quote, by element id.
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
RETURN element,
       [(s)-[f:FOLLOWS]->(r) WHERE $requesters[elementId(r)] IS NOT NULL |
        [$requesters[elementId(r)], elementId(f), f.socvis_added_by]] AS follows
