// Which stored runs added these follows?
UNWIND $follows AS follow
MATCH ()-[f]->() WHERE elementId(f) = $follow_prefix + follow
UNWIND f.socvis_runs AS needed
WITH DISTINCT needed
MATCH (run:PricingRun {id: needed})
RETURN run.name AS name
