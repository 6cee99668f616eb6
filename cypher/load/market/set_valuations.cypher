// Set valuations. Each row is [node number, as requester, as supplier, uncertainty]; null removes one.
UNWIND $rows AS row
MATCH (u:User) WHERE elementId(u) = $prefix + row[0]
SET u.requester_valuation = row[1], u.supplier_valuation = row[2], u.valuation_uncertainty = row[3]
RETURN count(*) AS done
