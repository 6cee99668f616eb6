"""One file for each format that is made for graphs."""
