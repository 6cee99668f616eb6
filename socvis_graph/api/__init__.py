"""The public classes and functions, over all the other parts."""
