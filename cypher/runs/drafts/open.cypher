// Begin a run under a label that no reader looks for.
MERGE (draft:PricingDraft {id: $properties.id})
ON CREATE SET draft += $properties, draft.state = 'writing', draft.written = 0, draft.touched_at = timestamp(),
              draft.machine = $machine, draft.pid = $pid, draft.replaces = $replace
