"""Many pricings of one graph, as a tidy table."""

import logging
import math
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from socvis_graph.market.market import Market
from socvis_graph.market.synthetic import Draw
from socvis_graph.model.money import exact
from socvis_graph.model.options import Options
from socvis_graph.model.plan import Plan, table
from socvis_graph.pricing.paper.brute import TooManySets
from socvis_graph.pricing.solve import solve
from socvis_graph.studies.cases import Case
from socvis_graph.support import progress
from socvis_graph.support.arrays import Ints
from socvis_graph.visibility.in_process import expander_of, visibilities
from socvis_graph.visibility.kernels import THREADS
from socvis_graph.visibility.snapshot import Snapshot

if TYPE_CHECKING:
    from socvis_graph.visibility.cluster import Resident

log = logging.getLogger(__name__)

COLUMNS = {
    "tau": "int64",
    "lambda": "float64",
    "seed": "Int64",
    "budget": "int64",
    "objective": "str",
    "method": "str",
    "step": "float64",
    "min_revenue": "float64",
    "status": "str",
    **dict.fromkeys(("p", "q", "value", "upper_bound", "revenue", "welfare"), "float64"),
    **dict.fromkeys(("increase", "requesters", "suppliers"), "Int64"),
    "seconds": "float64",
}


class Bench:
    """Prices cases at one τ. It keeps the visible sets, and the latest market with its weights."""

    def __init__(self, snapshot: Snapshot, tau: int, threads: int = THREADS) -> None:
        self.tau, self._snapshot = tau, snapshot
        self._expander = expander_of(snapshot, keep=True, threads=threads)
        self._latest: tuple[Draw | None, Market] | None = None
        self._most_revenue: dict[tuple[Draw | None, Options], float] = {}

    @cached_property
    def _visibility(self) -> Ints:
        return visibilities(self._expander, np.arange(len(self._snapshot.users)), self.tau)

    def plan(self, draw: Draw | None, options: Options) -> Plan:
        """The plan for made-up valuations, or for the network's own. Ctrl-C ends the whole sweep."""
        if self._latest is None or self._latest[0] != draw:
            self._latest, users = None, self._snapshot.users
            valuations = draw.valuations(users, lambda: self._visibility) if draw else self._snapshot.valuations
            self._latest = draw, Market.of(replace(self._snapshot, valuations=valuations), self._expander, self.tau)
        plan = solve(self._latest[1], options)
        if plan.stopped == "interrupt":
            raise KeyboardInterrupt
        return plan

    def _on_frontier(self, draw: Draw | None, options: Options, share: float) -> Options:
        earning = replace(options, objective="revenue")
        if (draw, earning) not in self._most_revenue:
            self._most_revenue[draw, earning] = self.plan(draw, earning).revenue
        # Rounded down, so that the plan of the most revenue still qualifies at the last point.
        least = exact(self._most_revenue[draw, earning]) * exact(share)
        return replace(options, min_revenue=math.floor(least * 10**6) / 10**6)

    def row(self, case: Case) -> dict[str, Any]:
        """One case's row. A job that `brute` refuses has the status `refused` and no results."""
        start, (draw, options, share) = time.perf_counter(), case
        try:
            options = options if share is None else self._on_frontier(draw, options, share)
            plan = self.plan(draw, options)
            names = ("status", "p", "q", "value", "upper_bound", "revenue", "welfare", "increase")
            results = {name: getattr(plan, name) for name in names}
            results |= {"requesters": len(plan.requesters), "suppliers": len(plan.suppliers)}
        except TooManySets:
            results = {"status": "refused"}
        settings = {name: getattr(options, name) for name in ("tau", "budget", "objective", "method", "min_revenue")}
        drawn = {"lambda": draw.lam, "seed": draw.seed} if draw else {}
        return settings | drawn | results | {"step": options.steps[0], "seconds": round(time.perf_counter() - start, 4)}


class _Benches:
    """The bench of the latest τ, so that memory holds one τ's sets at a time."""

    def __init__(self, snapshot: Snapshot, threads: int) -> None:
        self._snapshot, self._threads = snapshot, threads
        self._bench: Bench | None = None

    def row(self, case: Case) -> dict[str, Any]:
        if self._bench is None or self._bench.tau != case.options.tau:
            self._bench = Bench(self._snapshot, case.options.tau, self._threads)
        return self._bench.row(case)


def _row_on_worker(resident: "Resident", case: Case) -> dict[str, Any]:
    return resident.kept(("sweep", threading.get_ident()), lambda snapshot: _Benches(snapshot, 1)).row(case)


def _rows(snapshot: Snapshot, cases: Sequence[Case], scheduler: Any) -> Iterator[dict[str, Any]]:
    if scheduler is None:
        yield from map(_Benches(snapshot, THREADS).row, cases)
        return
    from socvis_graph.visibility.cluster import joined_cluster

    with joined_cluster(scheduler, snapshot) as cluster:
        yield from cluster.results(_row_on_worker, [(case,) for case in cases])


def sweep(snapshot: Snapshot, cases: Sequence[Case], scheduler: Any = None) -> pd.DataFrame:
    """A row for each case, in order, priced here or on a Dask cluster."""
    rows = []
    with progress.task("Sweeping", len(cases)) as task:
        for row in _rows(snapshot, cases, scheduler):
            rows.append(row)
            task.advance()
    if refused := sum(row["status"] == "refused" for row in rows):
        log.warning("brute refused %d of %d combinations, which it could not have finished", refused, len(rows))
    return table(COLUMNS, rows)
