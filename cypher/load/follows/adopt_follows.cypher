// Make follows that a run added the user's own, so that no revert takes them away.
UNWIND $follows AS follow
MATCH ()-[f]->() WHERE elementId(f) = $follow_prefix + follow
REMOVE f.socvis_runs
