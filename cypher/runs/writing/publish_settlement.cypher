// Turn a draft into a run's settlement, provided that none of its users has been deleted meanwhile.
MATCH (run:PricingRun {id: $run}), (settlement:PricingDraft {id: $id})
WHERE size([(settlement)-[:REWARDS|CHARGES]->() | 1]) = $lines
REMOVE settlement:PricingDraft, settlement.written, settlement.touched_at, settlement.machine, settlement.pid,
       settlement.replaces, settlement.state
SET settlement:PricingSettlement, settlement.created_at = datetime()
CREATE (run)-[:RECORDS]->(settlement)
SET run.applied = (run.state = 'applied')
SET run.state = 'settled', run.settled_at = settlement.created_at
RETURN run.id AS id
