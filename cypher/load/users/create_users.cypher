// Create users, and return their node numbers in the same order.
UNWIND $ids AS user
CREATE (u:User {id: user})
RETURN collect(id(u)) AS nodes
