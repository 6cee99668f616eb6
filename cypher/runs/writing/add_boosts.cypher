// Add proposed edges to a draft.
UNWIND $rows AS row
MATCH (supplier) WHERE elementId(supplier) = row.supplier
UNWIND row.requesters AS element
MATCH (requester) WHERE elementId(requester) = element
CREATE (supplier)-[:BOOSTS {run_id: $id}]->(requester)
RETURN count(*) AS added
