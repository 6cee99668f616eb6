// Which changes to the users with this label are running, or were cut short?
MATCH (mark:SocvisUnfinished {label: $label})
WHERE mark.command IS NOT NULL
RETURN mark.key AS key, mark.command AS command
ORDER BY mark.began_at
