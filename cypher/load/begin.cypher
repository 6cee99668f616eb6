// Mark the graph as half changed. A mark without a command is only a claim: nothing has been written yet.
MERGE (mark:SocvisUnfinished {label: $label, key: $key})
SET mark.command = coalesce($command, mark.command), mark.step = $step, mark.began_at = datetime()
