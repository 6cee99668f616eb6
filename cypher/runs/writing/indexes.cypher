// Which of the indexes that runs need are in place? A constraint counts once it owns its index.
SHOW INDEXES YIELD labelsOrTypes, properties, owningConstraint
WHERE labelsOrTypes + properties = ['BOOSTS', 'run_id']
   OR labelsOrTypes + properties IN [['PricingRun', 'name'], ['PricingDraft', 'id']] AND owningConstraint IS NOT NULL
RETURN DISTINCT labelsOrTypes[0] AS subject
