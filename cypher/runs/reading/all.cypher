// Which runs are there, newest first?
MATCH (run:PricingRun)
RETURN run {.*, .id, .name} AS run
ORDER BY run.created_at DESC, run.name
