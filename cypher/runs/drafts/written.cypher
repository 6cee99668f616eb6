// How many items does this draft hold? No row means that its writer has lost it.
MATCH (draft:PricingDraft {id: $id, state: 'writing'})
RETURN draft.written AS written
