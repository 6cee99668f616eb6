// Which step did this change commit last? Record the next. The first SET locks the mark before it is read.
MATCH (mark:SocvisUnfinished {label: $label, key: $key})
SET mark.stepped_at = datetime()
WITH mark, mark.step AS reached
SET mark.step = $step
RETURN reached
