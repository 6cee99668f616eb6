// Create users, and return their element ids in the same order.
UNWIND $ids AS user
CREATE (u:User {id: user})
RETURN collect(elementId(u)) AS elements
