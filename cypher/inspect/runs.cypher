// Which runs are stored, newest first?
MATCH (run:PricingRun)
RETURN run.name AS name, run.created_at AS created_at, run.state AS state, run.objective AS objective,
       run.method AS method, run.status AS status, run.p AS p, run.q AS q, run.revenue AS revenue,
       run.welfare AS welfare, run.increase AS increase
ORDER BY created_at DESC, name
