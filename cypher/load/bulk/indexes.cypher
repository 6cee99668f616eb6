// Which statements make this database's indexes and constraints again?
SHOW INDEXES YIELD type, createStatement
WHERE type <> 'LOOKUP'
RETURN createStatement
