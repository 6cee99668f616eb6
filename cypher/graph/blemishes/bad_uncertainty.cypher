// Which users have an uncertainty that is no number from 0 to the highest? A pair has one, or NaN, for each role.
MATCH (u:User) WHERE u[$property] IS NOT NULL
WITH u, [] + u[$property] AS values
WITH u, CASE size(values) WHEN 2 THEN [value IN values WHERE value = value] ELSE [u[$property]] END AS values
WHERE any(text IN [value IN values | coalesce(trim(toStringOrNull(value)), 'a list')]
          WHERE text <> '' AND NOT (text =~ $decimal AND 0 <= toFloat(text) <= $highest))
RETURN u
