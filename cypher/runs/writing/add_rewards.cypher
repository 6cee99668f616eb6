// Add rewards to a draft. The id is tested too, since a deleted node's element id may be given out again.
MATCH (draft:PricingDraft {id: $id})
UNWIND $rows AS row
MATCH (u:User) WHERE elementId(u) = row.element AND toString(u.id) = row.user
CREATE (draft)-[line:REWARDS]->(u)
SET line = row.numbers
RETURN count(*) AS added
