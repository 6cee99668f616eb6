"""Requesters, suppliers, prices and weights: the input of all pricing."""
