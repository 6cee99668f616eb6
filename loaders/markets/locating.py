"""Finding the users of a valuations table in a graph."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.loaders.tabular.ids import tidy
from socvis_graph.model.tables import MarketRows
from socvis_graph.support.errors import InputError
from socvis_graph.support.text import counted, shown


def locate_users(valuations: MarketRows, users: pa.Array, *, add_users: bool = False) -> NDArray[np.int64]:
    """Each valued user's position in `users`. The unknown are refused, or get -1 with `add_users`."""
    users = users.cast(pa.large_string())
    places = positions_of(valuations.users, users)
    if (places < 0).any():  # an existing database may hold ids that no reader has tidied
        places = np.where(places < 0, positions_of(valuations.users, tidy(users)), places)
    unknown = np.flatnonzero(places < 0)
    if add_users or not len(unknown):
        return places
    rows = unknown[:5].tolist()
    ids = valuations.users.take(rows)
    named = ", ".join(
        f"{shown(user)} ({valuations.place(row)})" for user, row in zip(ids.to_pylist(), rows, strict=True)
    )
    alike = positions_of(_loosely(ids), _loosely(users))
    if (alike >= 0).any():
        advice = f"It has {shown(users[alike[alike >= 0][0]].as_py())}, so the two may spell ids differently"
    elif len(users):
        advice = f"Check that both spell ids alike; the graph's look like {shown(users[0].as_py())}"
    else:
        advice = "It is empty, so load it first"
    raise InputError(
        f"{valuations.source}: the graph lacks {counted(len(unknown), 'user')}: {named}"
        f"{' and more' if len(unknown) > len(rows) else ''}. {advice}. "
        "--add-users takes them in as users without edges"
    )


def positions_of(wanted: pa.Array, users: pa.Array) -> NDArray[np.int64]:
    """Where each of `wanted` first stands in `users`, or -1. Only `wanted`, the short list, is hashed."""
    present = pc.indices_nonzero(pc.is_in(users, wanted))
    found = pc.index_in(wanted, users.take(present))
    return present.cast(pa.int64()).take(found).fill_null(-1).to_numpy().copy()


def _loosely(ids: pa.Array) -> pa.Array:
    """Ids without what spreadsheets and habits change: case, `@`, `'`, leading zeros and `.0`."""
    return pc.replace_substring_regex(pc.utf8_ltrim(pc.utf8_lower(ids), "@'0"), r"\.0+$", "")
