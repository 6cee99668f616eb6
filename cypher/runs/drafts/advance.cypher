// Count a batch as written, and show that the writer lives.
MATCH (draft:PricingDraft {id: $id})
SET draft.written = $written, draft.touched_at = timestamp()
