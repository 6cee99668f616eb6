// How was this run settled?
MATCH (:PricingRun {id: $id})-[:RECORDS]->(settlement:PricingSettlement)
RETURN properties(settlement) AS settlement,
       [(settlement)-[:RECORDS]->(record:PricingRecord) | record {.part, .text}] AS parts
