// In which currency were the amounts of the users with this label loaded, and into which properties?
MATCH (money:SocvisCurrency {label: $label})
RETURN money.currency AS currency, coalesce(money.properties, []) AS properties
