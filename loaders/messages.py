"""The pieces that the readers' messages share."""

from collections.abc import Sequence
from typing import NamedTuple


class Flags(NamedTuple):
    """The flags that a message can point to, which differ between a graph and its valuations."""

    delimiter: str
    encoding: str
    sheet: str


GRAPH_FLAGS = Flags("--delimiter", "--encoding", "--sheet")
VALUATION_FLAGS = Flags("--valuations-delimiter", "--valuations-encoding", "--valuations-sheet")


def shown(text: str) -> str:
    """A user's text in quotes, on one line and cut to a readable length."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    """The first few of `texts`, and how many more there are."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(shown, texts[:most])) + rest


def counted(count: int, noun: str) -> str:
    """Such as "1 user" or "2,672 follows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
