// Delete some parts of a discarded draft's record.
MATCH (:PricingDraft {id: $id})-[:RECORDS]->(record:PricingRecord)
WITH record LIMIT $limit
DETACH DELETE record
RETURN count(*) AS deleted
