"""What every loader returns: a follows table or a valuations table, checked and clean."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Follows:
    """Who follows whom, with users numbered by their place in `users`.

    The followers of user u are `followers[starts[u]:starts[u + 1]]`: rising, without repeats, and without u.
    """

    users: pa.LargeStringArray
    starts: NDArray[np.int64]
    followers: NDArray[np.int32]
    self_follows: int = 0
    repeats: int = 0
    reading: dict[str, object] = field(default_factory=dict)
    """How the source was understood (format, columns, direction), as JSON values."""


@dataclass(frozen=True, eq=False)
class Valuations:
    """One row for each requester or supplier. No user stands twice, and valuations lie in [0, 1]."""

    users: pa.LargeStringArray
    is_requester: NDArray[np.bool_]
    values: NDArray[np.float64]
    uncertainty: NDArray[np.float64]
    """Each estimate's standard deviation, NaN where none was given."""
    source: str = "the valuations"
    lines: NDArray[np.int64] | None = None
    """Each row's line in `source`, for messages."""
    unit: str = "line"
    """What `lines` counts: a text file has lines, and other tables have rows."""

    def place(self, row: int) -> str:
        """Where a row stood in `source`, such as "line 7"."""
        return f"row {row + 1}" if self.lines is None else f"{self.unit} {self.lines[row]}"
