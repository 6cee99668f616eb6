// Which stored runs pay or charge users with this label?
MATCH (run:PricingRun)
WHERE EXISTS { (run)-[:REWARDS|CHARGES]->(:User) }
RETURN run.name AS name
ORDER BY name
