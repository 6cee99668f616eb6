"""Proving how much any plan under terms can reach."""
