"""Finding good plans under terms: greedy construction, and then local search."""
