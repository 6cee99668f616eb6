"""Tables of valuations, terms and answers."""
