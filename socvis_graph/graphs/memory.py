"""A network that needs no server."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from socvis_graph.graphs.base import Snapshot
from socvis_graph.loaders import locate_users, read_graph, read_valuations
from socvis_graph.loaders.tables import Follows, Valuations
from socvis_graph.network import Network
from socvis_graph.options import Expand


class _InMemory(Network):
    def __init__(self, follows: Follows, valuations: Valuations) -> None:
        self._follows, self._valuations = follows, valuations

    def info(self) -> dict[str, int]:
        requesters = int(self._valuations.is_requester.sum())
        return {
            "users": len(self._follows.users),
            "follows": len(self._follows.followers),
            "requesters": requesters,
            "suppliers": len(self._valuations.users) - requesters,
        }

    def _snapshot(self, expand: Expand) -> Snapshot:
        return Snapshot(self._follows.users, self._valuations, self._follows)


def from_graph(graph: Any, valuations: Any = None, *, add_users: bool = False) -> Network:
    """A network in memory, from paths, DataFrames, a networkx graph, or what `read_graph` and
    `read_valuations` return. With `add_users`, users who have only a valuation join it without edges.

    >>> import pandas as pd
    >>> from_graph(pd.DataFrame({"follower": ["ann", "x"], "followed": ["rae", "ann"]})).visibility("rae")
      user  visibility
    0  rae           2
    """
    if valuations is None:
        valued = Valuations(pa.array([], pa.large_string()), np.zeros(0, np.bool_), np.zeros(0), np.zeros(0))
    else:
        valued = read_valuations(valuations)
    follows = read_graph(graph)
    new = valued.users.filter(locate_users(valued, follows.users, add_users=add_users) < 0)
    if len(new):
        starts = np.pad(follows.starts, (0, len(new)), mode="edge")
        follows = replace(follows, users=pa.concat_arrays([follows.users, new]), starts=starts)
    return _InMemory(follows, valued)
