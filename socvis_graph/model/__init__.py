"""Plain data that every part shares: follows, valuations, the schema, options and the plan."""
