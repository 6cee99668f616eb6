// Wait for whoever changes the run of this name, and keep others waiting until the commit.
MATCH (run:PricingRun {name: $name})
SET run.locked = true
REMOVE run.locked
RETURN run.id AS id
