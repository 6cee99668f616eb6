"""Prices, hires, rewards and payments: the output of all pricing."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from socvis_graph.options import Options

Status = Literal["optimal", "feasible", "no_deal"]
Stop = Literal["time_limit", "gap", "interrupt"]

SUPPLIER_COLUMNS = {
    "user": "str",
    "valuation": "float64",
    "contribution": "float64",
    "reward": "float64",
    "utility": "float64",
}
REQUESTER_COLUMNS = {
    "user": "str",
    "valuation": "float64",
    "increase": "int64",
    "payment": "float64",
    "utility": "float64",
    "visibility": "int64",
}
EDGE_COLUMNS = {"supplier": "str", "requester": "str"}


def table(columns: dict[str, str], rows: Any = None) -> pd.DataFrame:
    """A DataFrame of exactly these columns and types, from records or a dict of arrays."""
    given = rows if isinstance(rows, dict) else pd.DataFrame(rows, columns=list(columns))
    return pd.DataFrame({name: pd.Series(given[name], dtype=kind) for name, kind in columns.items()})


class Baseline(TypedDict):
    """What the paper's method, greedy on a grid, reaches in the same market. No deal is a value of 0."""

    value: float
    p: float | None
    q: float | None


class Surface(TypedDict):
    """The objective on the grid: `values[i][j]` at `p[i]` and `q[j]`, both rising, 0 where there is no deal."""

    method: str
    p: list[float]
    q: list[float]
    values: list[list[float]]


class Further(TypedDict):
    """What a supplier adds to the objective at the posted prices, after those listed before it."""

    user: str
    gain: float
    hired: bool


class Sampling(TypedDict):
    """Sampled Shapley values: each but the `remainder` user's is within `error_bound` at `confidence`."""

    rounds: int
    confidence: float
    error_bound: float
    remainder: str


class Outlook(TypedDict):
    """The objective that posted prices reach over sampled markets."""

    p: float | None
    q: float | None
    mean: float
    p5: float
    p95: float


class Forecast(TypedDict):
    """The chosen prices beside the plain optimum's, on `samples` markets that the choice never saw."""

    samples: int
    chosen: Outlook
    plain: Outlook


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What to charge, what to pay and whom to hire.

    `suppliers` are sorted by falling contribution and `requesters` by falling valuation, then by id.
    A requester's `visibility` is the one before the new edges.
    """

    options: Options
    status: Status
    p: float | None = None
    q: float | None = None
    value: float = 0.0
    upper_bound: float | None = None
    revenue: float = 0.0
    welfare: float = 0.0
    increase: int = 0
    suppliers: pd.DataFrame = field(default_factory=lambda: table(SUPPLIER_COLUMNS), repr=False)
    requesters: pd.DataFrame = field(default_factory=lambda: table(REQUESTER_COLUMNS), repr=False)
    already_following: pd.DataFrame = field(default_factory=lambda: table(EDGE_COLUMNS), repr=False)
    seconds: dict[str, float] = field(default_factory=dict, repr=False)
    run: str | None = None
    reason: str | None = None
    stopped: Stop | None = None
    baseline: Baseline | None = field(default=None, repr=False)
    surface: Surface | None = field(default=None, repr=False)
    further: list[Further] = field(default_factory=list, repr=False)
    sampling: Sampling | None = field(default=None, repr=False)
    forecast: Forecast | None = field(default=None, repr=False)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The new follows, as `supplier` and `requester`: every pair but those in `already_following`."""
        suppliers, requesters = pd.Index(self.suppliers["user"]), pd.Index(self.requesters["user"])
        new = np.ones((len(suppliers), len(requesters)), dtype=bool)
        old = self.already_following
        new[suppliers.get_indexer(old["supplier"]), requesters.get_indexer(old["requester"])] = False
        rows, columns = np.nonzero(new)
        return table(EDGE_COLUMNS, {"supplier": suppliers[rows], "requester": requesters[columns]})

    def to_dict(self) -> dict[str, Any]:
        """The document that `socvis price --json` prints."""
        options = self.options
        return {
            "run": self.run,
            "objective": options.objective,
            "method": options.method,
            "tau": options.tau,
            "budget": options.budget,
            "status": self.status,
            "p": self.p,
            "q": self.q,
            "value": self.value,
            "upper_bound": self.upper_bound,
            "revenue": self.revenue,
            "welfare": self.welfare,
            "increase": self.increase,
            "suppliers": self.suppliers.to_dict("records"),
            "requesters": self.requesters.to_dict("records"),
            "seconds": dict.fromkeys(("read", "visible_sets", "search", "write"), 0.0) | self.seconds,
            "reason": self.reason,
            "stopped": self.stopped,
            "baseline": self.baseline,
            "sampling": self.sampling,
            "forecast": self.forecast,
            "options": asdict(options),
        }
