// Move a run to another state.
MATCH (run:PricingRun {id: $id})
SET run.state = $state, run.applied_over = $applied_over
