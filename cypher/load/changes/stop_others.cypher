// Wait for any step that an earlier change is still committing, deny it a further one, and end its claim.
MATCH (mark:SocvisUnfinished)
SET mark.step = 'stopped'
WITH mark WHERE mark.command IS NULL
DELETE mark
