// Has any user blocked anybody? Neo4j keeps this count ready.
MATCH (:User)-[block:BLOCKS]->()
RETURN count(block) AS blocks
