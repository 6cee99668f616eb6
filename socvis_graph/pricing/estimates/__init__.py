"""Pricing where valuations are not known exactly."""
