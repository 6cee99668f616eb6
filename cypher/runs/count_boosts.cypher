// How many edges does this run propose?
MATCH ()-[:BOOSTS {run_id: $id}]->()
RETURN count(*) AS boosts
