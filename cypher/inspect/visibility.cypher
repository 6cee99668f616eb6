// How visible are the 25 requesters who gain most, before and after the new edges? Counted afresh.
MATCH (run:PricingRun) WITH run ORDER BY run.created_at DESC LIMIT 1
// Once a run is applied, "before" leaves out the follows that it and later runs added.
OPTIONAL MATCH (later:PricingRun) WHERE later.state <> 'proposed' AND NOT later.id IN run.applied_over
WITH run, collect(later.id) AS hidden
MATCH (run)-[line:CHARGES]->(requester:User)
WITH run, hidden, line, requester ORDER BY line.increase DESC, toString(requester.id) LIMIT 25
// A hop count cannot come from a property, so the visible set grows one hop at a time, τ times.
WITH line, requester, [boosted IN [false, true] |
  size(reduce(visible = [requester], hop IN range(1, run.tau) | COLLECT {
    UNWIND visible AS u
    UNWIND [u] + [(u)<-[f:FOLLOWS]-(v:User) WHERE NOT coalesce(f.socvis_added_by, '') IN hidden | v]
               + [(u)<-[b:BOOSTS]-(v:User) WHERE boosted AND toString(b.run_id) = run.id | v] AS viewer
    RETURN DISTINCT viewer
  })) - 1
] AS counts
RETURN toString(requester.id) AS user, counts[0] AS before, counts[1] AS after, counts[1] - counts[0] AS increase,
       line.increase AS charged_for
ORDER BY increase DESC, user
