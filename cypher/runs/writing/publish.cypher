// Turn a draft into a run, provided that none of its users has been deleted meanwhile.
MATCH (run:PricingDraft {id: $id})
WHERE size([(run)-[:REWARDS|CHARGES]->() | 1]) = $lines
REMOVE run:PricingDraft, run.written, run.touched_at, run.machine, run.pid, run.replaces
SET run:PricingRun, run.state = 'proposed', run.created_at = datetime(), run.write_seconds = $seconds
RETURN run.id AS id
