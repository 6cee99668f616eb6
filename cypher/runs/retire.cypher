// Hide a run from readers at once. What it leaves is cleared in batches.
MATCH (run:PricingRun {name: $name})
REMOVE run:PricingRun
SET run:PricingDraft, run.state = 'discarded'
