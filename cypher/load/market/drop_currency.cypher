// Forget the currency of the users with this label.
MATCH (money:SocvisCurrency {label: $label})
DELETE money
