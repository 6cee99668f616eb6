// Is the constraint behind the lock in place?
SHOW CONSTRAINTS YIELD labelsOrTypes
WHERE labelsOrTypes = ['SocvisLock']
