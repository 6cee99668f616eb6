// Delete some of a discarded draft's rewards and charges.
MATCH (:PricingDraft {id: $id})-[line:REWARDS|CHARGES]->()
WITH line LIMIT $limit
DELETE line
RETURN count(*) AS deleted
