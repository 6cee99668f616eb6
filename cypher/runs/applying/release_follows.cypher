// Take this run's mark off these follows, and delete those that nobody else needs.
// A follow that a load has claimed has no socvis_runs, so `others` is null and it stays.
UNWIND $follows AS follow
MATCH ()-[f]->() WHERE elementId(f) = follow AND (f.socvis_added_by = $id OR $id IN f.socvis_runs)
WITH f, [other IN f.socvis_runs WHERE other <> $id] AS others
FOREACH (_ IN CASE WHEN others = [] THEN [] ELSE [1] END | SET f.socvis_runs = others, f.socvis_added_by = others[0])
FOREACH (_ IN CASE WHEN others = [] THEN [1] ELSE [] END | DELETE f)
RETURN count(CASE WHEN others = [] THEN 1 END) AS removed
