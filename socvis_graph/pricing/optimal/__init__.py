"""The proven optimum, by branch and bound."""
