"""The pieces that the readers' messages share."""

from typing import NamedTuple


class Flags(NamedTuple):
    """The flags that a message can point to, which differ between a graph and its valuations."""

    delimiter: str
    encoding: str
    sheet: str


GRAPH_FLAGS = Flags("--delimiter", "--encoding", "--sheet")
VALUATION_FLAGS = Flags("--valuations-delimiter", "--valuations-encoding", "--valuations-sheet")
