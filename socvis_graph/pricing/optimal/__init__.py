"""The proven optimum, by branch and bound. Start at `optimum`; docs/algorithms.md has the reasoning."""
