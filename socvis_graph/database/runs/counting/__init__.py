"""What a run delivers and what that is worth, counted by Neo4j. Nothing here is shared with pricing."""
