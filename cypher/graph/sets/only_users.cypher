// Do follows join nothing but users? Neo4j keeps these three counts ready.
CALL { MATCH ()-[f:FOLLOWS]->() RETURN count(f) AS every }
CALL { MATCH (:User)-[f:FOLLOWS]->() RETURN count(f) AS from_users }
CALL { MATCH ()-[f:FOLLOWS]->(:User) RETURN count(f) AS to_users }
RETURN every = from_users AND every = to_users AS only_users
