"""Whether a run is as it was written, adds up, keeps its terms and still fits the graph."""
