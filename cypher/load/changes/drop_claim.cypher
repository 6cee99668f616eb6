// Give up a claim that led to no write.
MATCH (mark:SocvisUnfinished {step: $step})
WHERE mark.command IS NULL
DELETE mark
