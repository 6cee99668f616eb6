// Record the currency of the users with this label, and that these properties too hold amounts in it.
MERGE (money:SocvisCurrency {label: $label})
SET money.currency = $currency,
    money.properties = [name IN coalesce(money.properties, []) WHERE NOT name IN $properties] + $properties
