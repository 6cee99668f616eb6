// What did this run record about itself?
MATCH (:PricingRun {id: $id})-[:RECORDS]->(record:PricingRecord)
RETURN record.part AS part, record.text AS text
