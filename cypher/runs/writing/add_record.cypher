// Add parts of a draft's record.
MATCH (draft:PricingDraft {id: $id})
UNWIND $rows AS row
CREATE (draft)-[:RECORDS]->(:PricingRecord {part: row.part, text: row.text})
RETURN count(*) AS added
