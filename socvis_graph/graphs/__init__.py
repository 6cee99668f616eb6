"""The places a graph can be, and the ways to expand its visible sets."""
