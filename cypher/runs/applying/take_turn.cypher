// Put this run after all that are applied or settled. A turn that it had before a revert counts no more.
MATCH (run:PricingRun {id: $id})
OPTIONAL MATCH (other:PricingRun) WHERE other <> run AND other.state <> 'proposed'
WITH run, collect(other) AS others
SET run.applied_over = [other IN others | other.id]
FOREACH (other IN [each IN others WHERE $id IN each.applied_over] |
  SET other.applied_over = [earlier IN other.applied_over WHERE earlier <> $id])
