// Wait for whoever works on this draft, and keep others waiting until the commit.
MATCH (draft:PricingDraft {id: $id})
SET draft.locked = true
REMOVE draft.locked
