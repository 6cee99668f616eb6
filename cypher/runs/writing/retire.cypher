// Hide a run and its settlement from readers at once. What they leave is cleared in batches.
MATCH (run:PricingRun {name: $name})
REMOVE run:PricingRun
SET run:PricingDraft, run.state = 'discarded'
WITH run
MATCH (run)-[link:RECORDS]->(settlement:PricingSettlement)
DELETE link
REMOVE settlement:PricingSettlement
SET settlement:PricingDraft, settlement.state = 'discarded'
