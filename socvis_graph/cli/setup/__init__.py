"""Commands that get a machine ready."""
