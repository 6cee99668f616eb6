"""The combinations that a sweep prices."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from socvis_graph.market.synthetic import Draw
from socvis_graph.model.options import Kind, Options, whole
from socvis_graph.support.errors import InputError, UsageError

MAX_CASES = 100_000


class Case(NamedTuple):
    """One row of a sweep. `draw` is None for the network's own valuations.

    On a frontier, `revenue_share` of the most revenue becomes the options' `min_revenue`.
    """

    draw: Draw | None
    options: Options
    revenue_share: float | None = None


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    listed = list(dict.fromkeys(itertools.islice(values, MAX_CASES + 1)))
    if not listed:
        raise UsageError(f"{name} lists no value")
    return listed


def cases(varied: dict[str, Any], frontier: int | None, share: float | None, kind: Kind, **fixed: Any) -> list[Case]:
    """Every combination of the `varied` values, ordered so that those on the same visible sets are together."""
    varied = dict(varied)
    if share is None and (varied["lam"] is not None or varied["seed"] is not None or kind != "paper"):
        raise UsageError("--lambda, --seed and --kind shape made-up valuations; add --share to make them")
    if frontier is not None and varied["min_revenue"] is not None:
        raise UsageError("--frontier chooses the values of --min-revenue; give one of the two")
    trading = frontier is not None or varied["min_revenue"] is not None
    for name, default in (("objective", "welfare" if trading else "revenue"), ("lam", 2.0), ("seed", 0)):
        varied[name] = default if varied[name] is None else varied[name]
    points = 0 if frontier is None else whole("frontier", frontier, 2, MAX_CASES)
    varied["revenue_share"] = [point / (points - 1) for point in range(points)] or None
    order = ["tau", "lam", "seed", "budget", "objective", "method", "step"]
    order += ["max_spend", "max_follows", "min_revenue", "revenue_share"]
    lists = [_listed(name, varied[name]) for name in order]
    if math.prod(map(len, lists)) > MAX_CASES:
        raise InputError(f"the sweep is past the limit of {MAX_CASES:,} combinations")
    found = []
    for combination in itertools.product(*lists):
        values = dict(zip(order, combination, strict=True))
        lam, seed, revenue_share = values.pop("lam"), values.pop("seed"), values.pop("revenue_share")
        if trading and values["objective"] != "welfare":
            raise UsageError("--frontier and --min-revenue limit the search for welfare; leave out --objective")
        draw = None if share is None else Draw(share, lam, seed, kind)
        found.append(Case(draw, Options(**values, **fixed, uncertainty=0), revenue_share))
    return found
