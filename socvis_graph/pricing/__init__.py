"""Prices, hires and rewards from a market: arrays in, arrays out, no I/O."""
