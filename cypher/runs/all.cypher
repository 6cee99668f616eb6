// Which runs are there, newest first?
MATCH (run:PricingRun)
RETURN properties(run) AS run
ORDER BY run.created_at DESC, run.name
