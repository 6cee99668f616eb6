// Which run has this name?
MATCH (run:PricingRun {name: $name})
RETURN properties(run) AS run
