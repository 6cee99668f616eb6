"""A small table that becomes a DataFrame only on demand, since importing pandas takes longer than a small job."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


class Rows:
    """Named columns of equal length. `kinds` gives each name its type: "str", "int64" or "float64".

    >>> Rows.of({"user": "str", "cap": "float64"}, [("ann", 2), ("bob", math.nan)]).records()
    [{'user': 'ann', 'cap': 2.0}, {'user': 'bob', 'cap': None}]
    """

    def __init__(self, kinds: dict[str, str], columns: Any) -> None:
        self.kinds = kinds
        self._columns = {
            name: np.asarray(columns[name], object if kind == "str" else kind) for name, kind in kinds.items()
        }

    @classmethod
    def of(cls, kinds: dict[str, str], rows: Iterable[Sequence[Any]] = ()) -> "Rows":
        """The table of these rows."""
        rows = list(rows)
        return cls(kinds, {name: [row[place] for row in rows] for place, name in enumerate(kinds)})

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame") -> "Rows":
        """A DataFrame's columns."""
        return cls({name: kind.name if kind.kind in "if" else "str" for name, kind in frame.dtypes.items()}, frame)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def records(self, most: int | None = None) -> list[dict[str, Any]]:
        """The first `most` rows, or all, as JSON values: what is missing or infinite is None."""
        columns = [map(_known, column[:most].tolist()) for column in self._columns.values()]
        return [dict(zip(self.kinds, row, strict=True)) for row in zip(*columns, strict=True)]

    def frame(self) -> "pd.DataFrame":
        """The same as a DataFrame."""
        import pandas as pd

        return pd.DataFrame({name: pd.Series(self[name], dtype=kind) for name, kind in self.kinds.items()})


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


class FrameField:
    """The default of a dataclass field that may be given `Rows`, and reads as a DataFrame either way."""

    def __init__(self, kinds: dict[str, str]) -> None:
        self._kinds = kinds

    def __repr__(self) -> str:
        return "<factory>"  # how a signature shows any default that is made anew for each instance

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: Any) -> None:
        vars(instance)[self._name] = Rows.of(self._kinds) if value is self else value

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        held = vars(instance)
        if isinstance(held[self._name], Rows):
            held[self._name] = held[self._name].frame()
        return held[self._name]
