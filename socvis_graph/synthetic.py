"""Made-up valuations for experiments: the paper's Equations 6 and 7, or uniform ones."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from socvis_graph.errors import InputError, UsageError
from socvis_graph.kernels import Ints
from socvis_graph.loaders.tables import Valuations
from socvis_graph.options import MAX_SEED, number, one_of, whole

Kind = Literal["paper", "uniform"]
_DECIMALS = 6


def synthetic_valuations(
    ids: pa.Array, visibility: Callable[[], Ints], share: float, lam: float, seed: int, kind: Kind
) -> Valuations:
    """Draw a share of the users as requesters, and as many others as suppliers.

    With `paper`, a requester of visibility v has the valuation ((1 + v / v_max) / 2)^λ and a supplier 1 minus
    that. The draw depends on the seed and the ids alone, not on their order.
    """
    one_of("kind", kind, get_args(Kind))
    if number("share", share, 0, 0.5) == 0 or number("lambda", lam, 0) == 0:
        raise UsageError("share and lambda must be above 0")
    random = np.random.default_rng(whole("seed", seed, 0, MAX_SEED))
    count = min(round(share * len(ids)), len(ids) // 2)
    if count == 0:
        raise InputError(f"a share of {share:g} of {len(ids):,} users is nobody; raise --share")
    users = pc.sort_indices(ids).to_numpy()[random.permutation(len(ids))[: 2 * count]]
    is_requester = np.arange(2 * count) < count
    if kind == "uniform":
        values = random.random(2 * count)
    else:
        everyone = visibility()
        keen = ((1 + everyone[users] / max(everyone.max(), 1)) / 2) ** lam
        values = np.where(is_requester, keen, 1 - keen)
    return Valuations(ids.take(users), is_requester, values.round(_DECIMALS), np.full(2 * count, np.nan))
