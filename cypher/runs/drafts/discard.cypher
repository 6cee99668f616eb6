// Take a draft from its writer for good.
MATCH (draft:PricingDraft {id: $id})
SET draft.state = 'discarded'
RETURN draft.id AS id
