"""A market that is small enough to work out by hand, for the examples in this folder."""

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.model.tables import Follows, Valuations
from socvis_graph.support.arrow import text_array
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.snapshot import Snapshot

_FOLLOWERS = {"rae": ["ann"], "ron": [], "sam": ["x", "y"], "sue": ["y", "z", "w"], "ann": ["x"]}
_USERS = [*_FOLLOWERS, "x", "y", "z", "w"]


def example_market() -> Market:
    """Requesters rae (0.9) and ron (0.63), and suppliers sam (0.1, row 0) and sue (0.22, row 1), at τ = 2.

    sam covers {sam, x, y} and sue covers {sue, y, z, w}. x already sees rae, through ann.
    """
    followers = [[_USERS.index(name) for name in _FOLLOWERS.get(user, [])] for user in _USERS]
    starts = np.cumsum([0, *map(len, followers)])
    follows = Follows(text_array(_USERS), starts, np.concatenate(followers).astype(np.int32))
    valuations = Valuations(
        users=text_array(["rae", "ron", "sam", "sue"]),
        is_requester=np.array([True, True, False, False]),
        values=np.array([0.9, 0.63, 0.1, 0.22]),
        uncertainty=np.full(4, np.nan),
    )
    return Market.of(Snapshot(follows.users, valuations, follows), LocalExpander(follows), tau=2)
