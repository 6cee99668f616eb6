"""Commands that price."""
