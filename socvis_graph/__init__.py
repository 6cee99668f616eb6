"""Price social visibility: what to charge, what to pay, whom to hire and how to split the reward."""

__version__ = "0.1.0"
