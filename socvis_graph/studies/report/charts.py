"""The numbers behind the report's pictures, in groups once there are too many to draw."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from socvis_graph.model.plan import Plan, Surface

MOST_NAMED_BARS = 14
MOST_COLUMNS = 60
MOST_CELLS_A_SIDE = 51
MOST_LINE_POINTS = 200
MOST_SUPPLIER_NODES = 6
MOST_REQUESTER_NODES = 10
SHADES = ("#e3f1ef", "#c2e2de", "#9bcfca", "#6fb7b4", "#469b9d", "#277d86", "#155f6d", "#0b4150")


class Bar(NamedTuple):
    """Rows `first` to `last`, counted from 1, and the means of their two stacked parts."""

    first: int
    last: int
    user: str | None
    lower: float
    upper: float


@dataclass(frozen=True)
class Bars:
    """A bar chart. With few rows each is `named`; with many, a bar can stand for several."""

    bars: list[Bar]
    named: bool

    @property
    def top(self) -> float:
        return max(bar.lower + bar.upper for bar in self.bars)

    @property
    def ticks(self) -> list[float]:
        return ticks(self.top)

    @property
    def grouped(self) -> bool:
        return self.bars[-1].last > len(self.bars)


class Node(NamedTuple):
    """One user, or all `size` users who are not drawn by name."""

    user: str | None
    size: int


def ticks(top: float) -> list[float]:
    """Round numbers from 0 to at least `top`."""
    top = top if top > 0 else 1
    unit = 10.0 ** math.floor(math.log10(top / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if 5 * unit * factor >= top)
    return [step * place for place in range(math.ceil(top / step - 1e-9) + 1)]


def stacked(users: list[str], lower: ArrayLike, upper: ArrayLike) -> Bars:
    """One bar for each user, or for each run of neighbouring users."""
    lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    bars = [
        Bar(a + 1, b, users[a] if b - a == 1 else None, float(lower[a:b].mean()), float(upper[a:b].mean()))
        for a, b in pairwise(_cuts(len(users), MOST_COLUMNS).tolist())
    ]
    return Bars(bars, len(users) <= MOST_NAMED_BARS)


def further(plan: Plan) -> Bars | None:
    """What each supplier adds: the lower part for those hired, the upper for those not."""
    if not plan.further:
        return None
    rows = pd.DataFrame(plan.further)
    return stacked(rows["user"].tolist(), rows["gain"] * rows["hired"], rows["gain"] * ~rows["hired"])


def visibility(plan: Plan) -> Bars:
    """Visibility before and its increase, from the least visible requester to the most."""
    rows = plan.requesters.sort_values(["visibility", "increase"], kind="stable")
    return stacked(rows["user"].tolist(), rows["visibility"], rows["increase"])


def surface(plan: Plan) -> dict[str, Any] | None:
    """The objective as a map over both prices, or as a line where one price is fixed."""
    grid = plan.surface
    if grid is None or np.size(grid["values"]) < 2 or np.max(grid["values"]) <= 0:
        return None
    top_price = max(*grid["p"], *grid["q"], plan.p or 0)
    if len(grid["p"]) > 1 and len(grid["q"]) > 1:
        return _map(grid) | {"top_price": top_price}
    free, prices = ("p", grid["p"]) if len(grid["p"]) > 1 else ("q", grid["q"])
    values = np.ravel(grid["values"])
    best = [a + int(values[a:b].argmax()) for a, b in pairwise(_cuts(len(values), MOST_LINE_POINTS).tolist())]
    return {
        "free": free,
        "top_price": top_price,
        "points": [(prices[place], float(values[place])) for place in best],
        "ticks": ticks(max(values.max(), plan.value, plan.baseline["value"] if plan.baseline else 0)),
    }


def edges(plan: Plan) -> dict[str, Any]:
    """The largest contributors and payers, a node for the rest of each, and the new follows between them."""
    payers = plan.requesters.sort_values("increase", ascending=False, kind="stable")
    suppliers = _nodes(plan.suppliers["user"], MOST_SUPPLIER_NODES)
    requesters = _nodes(payers["user"], MOST_REQUESTER_NODES)

    def between_nodes(pairs: pd.DataFrame) -> NDArray[np.int64]:
        counts = np.zeros((len(suppliers), len(requesters)), np.int64)
        left = _places(pairs["supplier"], suppliers)
        right = _places(pairs["requester"], requesters)
        np.add.at(counts, (left, right), 1)
        return counts

    old = between_nodes(plan.already_following)
    if plan.chosen_edges is None:
        # Counted, not listed: all pairs of the paper's market can be hundreds of millions.
        new = np.outer([node.size for node in suppliers], [node.size for node in requesters]) - old
    else:
        new = between_nodes(plan.chosen_edges)
    return {
        "suppliers": suppliers,
        "requesters": requesters,
        "new": new.tolist(),
        "old": old.tolist(),
        "total": int(new.sum()),
    }


def _nodes(users: pd.Series, most: int) -> list[Node]:
    """At most `most` nodes for `users`: the first by name, and one for the rest."""
    if len(users) <= most:
        return [Node(user, 1) for user in users]
    return [*(Node(user, 1) for user in users.iloc[: most - 1]), Node(None, len(users) - most + 1)]


def _places(users: pd.Series, nodes: list[Node]) -> NDArray[np.intp]:
    """The node of each user. One who is not named gets -1, which indexes the node for the rest."""
    return pd.Index([node.user for node in nodes if node.user is not None]).get_indexer(users)


def _cuts(count: int, most: int) -> NDArray[np.int64]:
    """The borders of at most `most` runs of nearly equal length."""
    runs = min(count, most)
    return np.arange(runs + 1) * count // runs


def _map(grid: Surface) -> dict[str, Any]:
    rows, columns = _cuts(len(grid["p"]), MOST_CELLS_A_SIDE), _cuts(len(grid["q"]), MOST_CELLS_A_SIDE)
    values = np.maximum.reduceat(np.maximum.reduceat(grid["values"], rows[:-1], axis=0), columns[:-1], axis=1)
    top = float(values.max())
    p, q = _spans(grid["p"], rows), _spans(grid["q"], columns)
    cells = [
        (p[i], q[j], float(values[i, j]), SHADES[math.ceil(values[i, j] / top * len(SHADES)) - 1])
        for i, j in np.argwhere(values > 0).tolist()
    ]
    return {"cells": cells, "top": top, "shades": SHADES, "grouped": values.size < np.size(grid["values"])}


def _spans(prices: list[float], cuts: NDArray[np.int64]) -> list[dict[str, float]]:
    """For each run of prices, its first and last, and the stretch of the axis that is nearest to it."""
    borders = [prices[0], *((a + b) / 2 for a, b in pairwise(prices)), prices[-1]]
    return [
        {"first": prices[a], "last": prices[b - 1], "low": borders[a], "high": borders[b]}
        for a, b in pairwise(cuts.tolist())
    ]
