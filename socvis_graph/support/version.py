"""The version of socvis."""

__version__ = "0.2.0"
