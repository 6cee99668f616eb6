// Which users have something other than a number from 0 to the highest in this property?
MATCH (u:User) WHERE u[$property] IS NOT NULL
WITH u, coalesce(trim(toStringOrNull(u[$property])), 'a list') AS text WHERE text <> ''
WITH u, CASE WHEN text =~ $decimal THEN toFloat(text) ELSE -1 END AS number
WHERE number < 0 OR number > $highest OR ($whole AND number <> floor(number))
RETURN u
