// Delete some of a discarded draft's proposed edges.
MATCH ()-[boost:BOOSTS {run_id: $id}]->()
WITH boost LIMIT $limit
DELETE boost
RETURN count(*) AS deleted
