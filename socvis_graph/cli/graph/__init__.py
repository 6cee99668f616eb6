"""Commands that load and inspect a graph."""
