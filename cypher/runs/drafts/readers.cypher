// Which queries that name this label are running?
SHOW TRANSACTIONS YIELD currentQueryId, currentQuery
WHERE currentQuery CONTAINS $label
RETURN currentQueryId AS query
