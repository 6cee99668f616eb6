// Which labels do nodes or indexes have?
CALL db.labels() YIELD label
RETURN label
ORDER BY label
