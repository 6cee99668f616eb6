// Mark the graph as half changed.
MERGE (mark:SocvisUnfinished {label: $label, key: $key})
SET mark.command = $command, mark.step = $step, mark.began_at = datetime()
