"""The login, transactions, retries, and the check of a schema against the graph."""
