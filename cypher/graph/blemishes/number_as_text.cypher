// Which users keep a number as text in this property?
MATCH (u:User) WHERE u[$property] IS :: STRING NOT NULL
WITH u, trim(u[$property]) AS text WHERE text =~ $decimal
RETURN u
