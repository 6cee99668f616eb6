// Take away the marks of these changes.
MATCH (mark:SocvisUnfinished {label: $label})
WHERE mark.key IN $keys
DELETE mark
