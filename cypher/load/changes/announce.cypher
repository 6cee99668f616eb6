// Turn a claim into a mark, before the first write.
MATCH (mark:SocvisUnfinished {label: $label, key: $key})
SET mark.command = $command
