// Delete an emptied draft.
MATCH (draft:PricingDraft {id: $id})
DETACH DELETE draft
RETURN count(*) AS deleted
