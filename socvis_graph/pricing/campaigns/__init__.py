"""Pricing under terms: spending caps, follow limits and blocks."""
