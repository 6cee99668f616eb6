// Wait for any step that an earlier change is still committing, and deny it a further one.
MATCH (mark:SocvisUnfinished)
SET mark.step = 'stopped'
