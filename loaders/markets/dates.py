"""Dates as people save them."""

from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from socvis_graph.loaders.markets.rows import Field
from socvis_graph.support.text import shown


def read_dates(field: Field, day_first: bool | None) -> NDArray[np.datetime64]:
    """Each row's time in UTC, NaT where blank."""
    times = np.full(len(field.texts), "NaT", "datetime64[us]")
    for code, text in enumerate(field.texts.to_pylist()):
        if text:
            try:
                time = datetime.fromisoformat(text)
            except ValueError:
                raise field.error(code, f"{shown(text)} cannot be read; write it as 2026-03-02") from None
            times[code] = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
    return times[field.codes]
