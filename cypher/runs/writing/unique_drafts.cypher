// Let a repeated commit open no second draft.
CREATE CONSTRAINT socvis_draft_id IF NOT EXISTS FOR (draft:PricingDraft) REQUIRE draft.id IS UNIQUE
