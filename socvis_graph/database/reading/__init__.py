"""Users, valuations and visible sets, read from Neo4j."""
