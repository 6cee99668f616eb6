"""Edge lists, and one file for each graph format."""
