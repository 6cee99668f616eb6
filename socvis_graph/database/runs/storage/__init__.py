"""How runs and settlements lie in Neo4j. docs/storage.md has the format."""
