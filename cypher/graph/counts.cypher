// How many users and follow relationships are there? Neo4j keeps both counts ready.
CALL { MATCH (u:User) RETURN count(u) AS users }
CALL { MATCH (:User)-[f:FOLLOWS]->() RETURN count(f) AS follows }
RETURN users, follows
