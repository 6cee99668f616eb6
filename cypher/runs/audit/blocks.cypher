// Whom has each of these suppliers blocked, or been blocked by?
UNWIND $elements AS element
MATCH (s:User) WHERE elementId(s) = element
RETURN element, [(s)-[:BLOCKS]-(other) | elementId(other)] AS others
