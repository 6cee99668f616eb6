// Which users have an id that is neither text nor an integer?
MATCH (u:User) WHERE NOT u.id IS :: STRING AND NOT u.id IS :: INTEGER
RETURN u
