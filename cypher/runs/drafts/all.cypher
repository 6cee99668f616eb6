// Which drafts are there, and what is known of their writers?
MATCH (draft:PricingDraft)
OPTIONAL MATCH (run:PricingRun {name: draft.name})
RETURN draft.id AS id, draft.name AS name, draft.machine AS machine, draft.pid AS pid,
       (timestamp() - draft.touched_at) / 1000.0 AS idle_seconds,
       draft.state = 'discarded' OR (run IS NOT NULL AND NOT draft.replaces) AS lost,
       draft.created_at IS NOT NULL AS was_run
