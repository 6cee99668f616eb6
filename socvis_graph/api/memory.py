"""A network that needs no server."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from socvis_graph.api.network import Network
from socvis_graph.loaders.graphs.reading import read_graph
from socvis_graph.loaders.markets.locating import locate_users
from socvis_graph.loaders.markets.valuations import read_valuations
from socvis_graph.model.money import common_currency
from socvis_graph.model.tables import Follows, Valuations
from socvis_graph.visibility.snapshot import Request, Snapshot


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

    @contextmanager
    def _reading(self, request: Request) -> Iterator[Snapshot]:
        currency = common_currency(self._valuations.currency, request.currency)
        yield Snapshot(self._follows.users, replace(self._valuations, currency=currency), self._follows)


def from_graph(graph: Any, valuations: Any = None, *, add_users: bool = False) -> Network:
    """A network in memory, from paths, DataFrames, a networkx graph, or what `read_graph` and
    `read_valuations` return. With `add_users`, users who have only a valuation join it without edges.

    >>> import pandas as pd
    >>> from_graph(pd.DataFrame({"follower": ["ann", "x"], "followed": ["rae", "ann"]})).visibility("rae")
      user  visibility
    0  rae           2
    """
    valued = Valuations.empty() if valuations is None else read_valuations(valuations)
    follows = read_graph(graph)
    new = valued.users.filter(locate_users(valued, follows.users, add_users=add_users) < 0)
    if len(new):
        starts = np.pad(follows.starts, (0, len(new)), mode="edge")
        follows = replace(follows, users=pa.concat_arrays([follows.users, new]), starts=starts)
    return _InMemory(follows, valued)
