"""What every pricing method uses: the clock, ties, lazy greedy, Shapley values and payments."""
