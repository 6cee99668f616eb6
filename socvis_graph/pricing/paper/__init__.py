"""The paper's Algorithms 1 to 4, Brute and TopVis."""
