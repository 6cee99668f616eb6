// Delete an emptied draft, and the claim of an apply that was killed in its audit.
MATCH (draft:PricingDraft {id: $id})
OPTIONAL MATCH (claim:SocvisUnfinished {key: 'run ' + $id}) WHERE claim.command IS NULL
DETACH DELETE draft, claim
RETURN count(*) AS deleted
