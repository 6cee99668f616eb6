"""From numbered edges to a `Follows` table."""

from typing import Any

import numpy as np
import pyarrow as pa

from socvis_graph.loaders.tables import Follows


def follows_from_arrays(users: Any, follower: Any, followed: Any) -> Follows:
    """Build the table from positions in `users`. Self-follows and repeats are dropped and counted."""
    users = pa.array(users).cast(pa.large_string())
    follower, followed = np.asarray(follower, np.int64), np.asarray(followed, np.int64)
    keys = (followed << 32 | follower)[follower != followed]
    kept = np.unique(keys)
    starts = np.searchsorted(kept, np.arange(len(users) + 1) << 32)
    return Follows(users, starts, kept.astype(np.int32), len(follower) - len(keys), len(keys) - len(kept))
