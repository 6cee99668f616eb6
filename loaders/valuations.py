"""Reading valuations."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from socvis_graph.errors import InputError
from socvis_graph.loaders.tables import Valuations


def read_valuations(source: Any) -> Valuations:
    """Read valuations from a path or a DataFrame."""
    if isinstance(source, Valuations):
        return source
    if str(source).endswith(".parquet"):
        source = pd.read_parquet(source)
    elif not isinstance(source, pd.DataFrame):
        source = pd.read_csv(source, dtype=str, na_filter=False)
    spread = source["uncertainty"] if "uncertainty" in source else np.full(len(source), np.nan)
    return Valuations(
        pa.array([str(user) for user in source["user"]], pa.large_string()),
        np.asarray(source["role"] == "requester"),
        np.asarray(source["valuation"], float),
        np.asarray(spread, float),
    )


def locate_users(valuations: Valuations, users: Any, *, add_users: bool = False) -> NDArray[np.int64]:
    """Each valued user's position in `users`. The unknown are refused, or get -1 with `add_users`."""
    places = pc.index_in(valuations.users, value_set=users).fill_null(-1).to_numpy().astype(np.int64)
    if not add_users and (places < 0).any():
        unknown = valuations.users.filter(places < 0)[:5].to_pylist()
        raise InputError(f"{valuations.source}: the graph lacks {unknown}; --add-users takes them in")
    return places


def valuations_frame(valuations: Valuations) -> pd.DataFrame:
    """The valuations as a DataFrame that `read_valuations` reads back."""
    frame = pd.DataFrame(
        {
            "user": valuations.users.to_pandas(),
            "role": np.where(valuations.is_requester, "requester", "supplier"),
            "valuation": valuations.values,
        }
    )
    if not np.isnan(valuations.uncertainty).all():
        frame["uncertainty"] = valuations.uncertainty
    return frame
