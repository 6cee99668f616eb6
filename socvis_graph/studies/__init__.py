"""Many pricings at once, and their pictures: sweeps, the paper's experiments and the report."""
