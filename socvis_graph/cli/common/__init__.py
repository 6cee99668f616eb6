"""The flags and the printing that commands share."""
