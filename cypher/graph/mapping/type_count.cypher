// How many relationships have this type?
MATCH ()-[f:FOLLOWS]->()
RETURN count(f) AS follows
