"""What can be asked of a social network, wherever it is kept."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from socvis_graph.errors import InputError
from socvis_graph.graphs.base import Expander, Snapshot
from socvis_graph.loaders import valuations_frame
from socvis_graph.loaders.locating import positions_of
from socvis_graph.loaders.tables import Follows
from socvis_graph.options import (
    MAX_TAU,
    Expand,
    Kind,
    Method,
    Objective,
    OneOrMore,
    Options,
    Shapley,
    one_of,
    whole,
)
from socvis_graph.plan import Plan, table

log = logging.getLogger(__name__)

_SAMPLE = 128
# Fetching a member of a set costs about two thirds of fetching an edge, so this is where `local` is 3 times faster.
_MEMBERS_PER_EDGE = 5
# Cypher needs seconds for this many members, and memory for this many times more.
_MANY_MEMBERS, _LOCAL_SPEEDUP = 3_000_000, 100


class Network(ABC):
    """A follower graph with valuations. `from_graph` gives one in memory and `connect` one in Neo4j."""

    @abstractmethod
    def info(self) -> dict[str, int]:
        """The numbers of `users`, `follows`, `requesters` and `suppliers`."""

    @abstractmethod
    def _snapshot(self, expand: Expand) -> Snapshot:
        """The users and valuations as they are now, with the edges or a way to query them."""

    def _read(self, expand: Expand) -> Snapshot:
        one_of("expand", expand, get_args(Expand))
        return self._snapshot(expand)

    def valuations(self) -> pd.DataFrame:
        """The `user`, `role` and `valuation` of every requester and supplier, with any `uncertainty`, by id."""
        return valuations_frame(self._read("cypher").valuations).sort_values("user", ignore_index=True)

    def visibility(
        self,
        users: Iterable[str | int] | str | int | None = None,
        *,
        tau: int = 2,
        top: int | None = None,
        expand: Expand = "cypher",
    ) -> pd.DataFrame:
        """Each `user` and its `visibility`: those named, in that order, or else everyone, most visible first.

        `top` keeps only that many of the most visible.
        """
        from socvis_graph.graphs.expanding import expander_of, visibilities

        tau = whole("tau", tau, 1, MAX_TAU)
        top = None if top is None else whole("top", top, 1, 2**63 - 1)
        snapshot = self._read(expand)
        if users is None:
            ids, positions = snapshot.users, np.arange(len(snapshot.users))
        else:
            named = [users] if isinstance(users, str) or not isinstance(users, Iterable) else users
            ids = pa.array(list(dict.fromkeys(map(str, named))), pa.large_string())
            positions = positions_of(ids, snapshot.users)
            if unknown := ids.filter(positions < 0).to_pylist():
                raise InputError(f"the graph has no user {', '.join(map(repr, unknown[:5]))}")
        rows = pa.table({"user": ids, "visibility": visibilities(expander_of(snapshot), positions, tau)})
        if users is None or top:
            rows = rows.sort_by([("visibility", "descending"), ("user", "ascending")]).slice(0, top)
        return table({"user": "str", "visibility": "int64"}, rows.to_pandas())

    def synthesize(
        self,
        share: float,
        *,
        lam: float = 2.0,
        tau: int = 2,
        seed: int = 0,
        kind: Kind = "paper",
        expand: Expand = "cypher",
    ) -> pd.DataFrame:
        """Made-up valuations as `user`, `role` and `valuation`, for `share` of the users on each side.

        Nothing is stored: pass them to `load_valuations` or `from_graph`.
        """
        from socvis_graph.graphs.expanding import expander_of, visibilities
        from socvis_graph.synthetic import Draw

        tau, draw = whole("tau", tau, 1, MAX_TAU), Draw(share, lam, seed, kind)
        snapshot = self._read(expand)
        everyone = np.arange(len(snapshot.users))
        made = draw.valuations(snapshot.users, lambda: visibilities(expander_of(snapshot), everyone, tau))
        return valuations_frame(made)

    def price(
        self,
        budget: int,
        *,
        tau: int = 2,
        objective: Objective = "revenue",
        method: Method = "optimal",
        step: float | None = None,
        step_p: float | None = None,
        step_q: float | None = None,
        p: float | None = None,
        q: float | None = None,
        shapley: Shapley = "exact",
        rounds: int = 1000,
        seed: int = 0,
        time_limit: float = 60.0,
        gap: float = 0.0,
        min_revenue: float | None = None,
        uncertainty: float | None = None,
        expand: Expand = "cypher",
        scheduler: Any = None,
    ) -> Plan:
        """What to charge and pay, and which suppliers, `budget` at most, to hire. Nothing is written.

        The arguments are those of `socvis price`. `scheduler` is a Dask client or a scheduler's address.
        """
        given = locals()
        options = Options(**{name: given[name] for name in Options.__dataclass_fields__})
        from socvis_graph.graphs.expanding import expanding
        from socvis_graph.market import Market
        from socvis_graph.pricing.solve import solve

        start = time.perf_counter()
        snapshot = self._read(expand)
        read = time.perf_counter() - start
        sampled = bool(options.uncertainty) or bool((snapshot.valuations.uncertainty > 0).any())
        with expanding(snapshot, scheduler, keep=sampled) as expander:
            self._announce_size(snapshot, expander, options.tau)
            market = Market.of(snapshot.users, snapshot.valuations, expander, options.tau)
            plan = solve(market, options)
        seconds = {"read": read, "visible_sets": market.sight.seconds, "search": plan.seconds["search"]}
        return replace(plan, seconds={name: round(taken, 4) for name, taken in seconds.items()} | {"write": 0.0})

    def sweep(
        self,
        budget: OneOrMore[int],
        *,
        method: OneOrMore[Method] = "optimal",
        objective: OneOrMore[Objective] | None = None,
        step: OneOrMore[float | None] = None,
        tau: OneOrMore[int] = 2,
        min_revenue: OneOrMore[float] | None = None,
        frontier: int | None = None,
        share: float | None = None,
        lam: OneOrMore[float] | None = None,
        seed: OneOrMore[int] | None = None,
        kind: Kind = "paper",
        time_limit: float = 60.0,
        gap: float = 0.0,
        expand: Expand = "cypher",
        scheduler: Any = None,
    ) -> pd.DataFrame:
        """Price every combination of the given values, and return a row for each.

        With `share`, valuations are made up for each `lam`, `seed` and `tau`, as by `synthesize`. `frontier`
        stands for that many values of `min_revenue`, from 0 to the most revenue. The limits hold for each row.
        """
        from socvis_graph.studies.cases import cases
        from socvis_graph.studies.sweep import sweep

        varied: dict[str, Any] = {
            "budget": budget,
            "method": method,
            "objective": objective,
            "step": step,
            "tau": tau,
        }
        varied |= {"min_revenue": min_revenue, "lam": lam, "seed": seed}
        wanted = cases(varied, frontier, share, kind, time_limit=time_limit, gap=gap)
        return sweep(self._read(expand), wanted, scheduler)

    def _announce_size(self, snapshot: Snapshot, expander: Expander, tau: int) -> None:
        """Estimate long work from a sample. Where Cypher would send far more than the edges, suggest `local`."""
        requesters = snapshot.valuations.users.filter(snapshot.valuations.is_requester)
        local = isinstance(snapshot.edges, Follows)
        many = _MANY_MEMBERS * (_LOCAL_SPEEDUP if local else 1)
        if len(requesters) * len(snapshot.users) < many:
            return
        sample = positions_of(requesters[:: -(-len(requesters) // _SAMPLE)], snapshot.users)
        members = float(f"{expander.sizes(sample, tau).mean() * len(requesters):.2g}")
        if members < many:
            return
        log.info("The requesters' visible sets hold about %s members.", f"{members:,.0f}")
        if not local and members > _MEMBERS_PER_EDGE * (follows := self.info()["follows"]):
            log.warning("the graph has only %s follows, so --expand local should be many times faster", f"{follows:,}")
