"""Tables into Neo4j: each load writes the difference, and can be repeated."""
