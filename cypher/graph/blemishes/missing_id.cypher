// Which users have no id?
MATCH (u:User) WHERE u.id IS NULL OR u.id = ''
RETURN u
