// Claim the graph for a change, or take over its mark. A mark without a command is only a claim.
MERGE (mark:SocvisUnfinished {label: $label, key: $key})
SET mark.step = $step, mark.began_at = datetime()
