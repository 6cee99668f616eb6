// Which run has this name?
MATCH (run:PricingRun {name: $name})
RETURN run {.*, .id, .name} AS run
