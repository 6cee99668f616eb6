"""Campaigns by their plain definition: try every set of edges. It shares no code with the package."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest

import socvis_graph
from tests.plain import decimal


@dataclass
class Campaign:
    graph: nx.DiGraph
    requesters: dict
    suppliers: dict
    tau: int = 2
    max_spend: dict = field(default_factory=dict)
    max_follows: dict = field(default_factory=dict)
    blocks: list = field(default_factory=list)
    currency: str | None = None

    def network(self):
        rows = [
            (user, role, value, self.max_spend.get(user), self.max_follows.get(user))
            for role, side in (("requester", self.requesters), ("supplier", self.suppliers))
            for user, value in side.items()
        ]
        valuations = pd.DataFrame(rows, columns=["user", "role", "valuation", "max_spend", "max_follows"])
        valuations = valuations.astype({"max_spend": float, "max_follows": float})
        blocks = pd.DataFrame(self.blocks, columns=["source", "target"]) if self.blocks else None
        return socvis_graph.from_graph(self.graph, valuations, blocks=blocks, currency=self.currency)

    def price(self, budget, **options):
        return self.network().price(budget, tau=self.tau, **options)

    def visible(self, user, hops):
        return set(nx.single_source_shortest_path_length(self.graph.reverse(copy=False), user, hops))

    def brings(self):
        """The new viewers of every edge that no block forbids."""
        blocked = set(map(frozenset, self.blocks))
        covers = {supplier: self.visible(supplier, self.tau - 1) for supplier in self.suppliers}
        seen = {requester: self.visible(requester, self.tau) for requester in self.requesters}
        pairs = itertools.product(self.suppliers, self.requesters)
        return {(s, u): covers[s] - seen[u] for s, u in pairs if frozenset((s, u)) not in blocked}

    def highest_p(self, increases):
        limits = [decimal(self.requesters[user]) for user in increases]
        limits += [decimal(self.max_spend[user]) / n for user, n in increases.items() if user in self.max_spend]
        return min(limits)

    def optimum(self, budget, objective="revenue", ps=None, qs=None, min_revenue=0):
        """The best value of any set of edges, at any prices or at those of `ps` and `qs`."""
        brings = {edge: new for edge, new in self.brings().items() if new and self.max_spend.get(edge[1]) != 0}
        choices = []
        for supplier in self.suppliers:
            own = [edge for edge in brings if edge[0] == supplier]
            counts = range(min(len(own), self.max_follows.get(supplier, len(own))) + 1)
            choices.append([edges for count in counts for edges in itertools.combinations(own, count)])
        outcomes = set()
        for choice in itertools.product(*choices):
            hired = [edges[0][0] for edges in choice if edges]
            if 0 < len(hired) <= budget:
                increases = _increases(brings, itertools.chain(*choice))
                outcomes.add((frozenset(increases.items()), max(self.suppliers[user] for user in hired)))
        best = 0
        for pairs, cost in outcomes:
            increases = dict(pairs)
            p = self.highest_p(increases)
            q = decimal(cost)
            p = p if ps is None else max((allowed for allowed in ps if allowed <= p), default=-1)
            q = q if qs is None else min((allowed for allowed in qs if allowed >= q), default=math.inf)
            if p >= q and (p - q) * sum(increases.values()) >= min_revenue:
                best = max(best, self.value(objective, p, q, increases))
        return best

    def value(self, objective, p, q, increases):
        if objective == "welfare":
            return sum(decimal(self.requesters[user]) * count for user, count in increases.items())
        return (p - q) * sum(increases.values())

    def check(self, plan):
        """Count a plan again from its edges, and hold it against every term."""
        edges = list(plan.edges.itertuples(index=False, name=None))
        if plan.status == "no_deal":
            assert not edges
            return
        brings = self.brings()
        assert set(edges) <= set(brings), "a block is broken"
        increases = _increases(brings, edges)
        assert dict(zip(plan.requesters["user"], plan.requesters["increase"], strict=True)) == increases
        assert decimal(plan.q) <= decimal(plan.p) <= self.highest_p(increases)
        follows = Counter(supplier for supplier, _ in edges)
        assert set(follows) == set(plan.suppliers["user"])
        assert len(follows) <= plan.options.budget
        for supplier, count in follows.items():
            assert count <= self.max_follows.get(supplier, count)
            assert self.suppliers[supplier] <= plan.q
        times = Counter((edge[1], viewer) for edge in edges for viewer in brings[edge])
        shares = Counter()
        for supplier, requester in edges:
            counts = [times[requester, viewer] for viewer in brings[supplier, requester]]
            assert 1 in counts, "an edge adds nothing"
            shares[supplier] += sum(Fraction(1, count) for count in counts)
        contributions = dict(zip(plan.suppliers["user"], plan.suppliers["contribution"], strict=True))
        assert contributions == pytest.approx(dict(shares), rel=1e-12)
        value = self.value(plan.options.objective, decimal(plan.p), decimal(plan.q), increases)
        assert plan.value == pytest.approx(float(value), rel=1e-12, abs=0)


def _increases(brings, edges):
    viewers = {}
    for edge in edges:
        viewers[edge[1]] = viewers.get(edge[1], frozenset()) | brings[edge]
    return {requester: len(new) for requester, new in viewers.items()}


def random_campaign(seed, requesters=3, suppliers=4, users=14, scale=1, currency=None):
    """A seeded market with some of every term, and users who hold both roles. Amounts are multiplied by `scale`."""
    rng = random.Random(seed)
    names = [f"u{number}" for number in range(users)]
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(rng.sample(names, 2) for _ in range(rng.randint(users // 2, 2 * users)))
    unit = rng.choice((1, 1, 10))  # coarse amounts make ties

    def amounts(users, low, high):
        return {user: float(Fraction(rng.randrange(low, high + 1, unit), 100) * decimal(scale)) for user in users}

    asking = rng.sample(names, requesters)
    offering = rng.sample(names, suppliers)
    capped = [user for user in asking if rng.random() < 0.7]
    return Campaign(
        graph,
        amounts(asking, 20, 100),
        amounts(offering, 0, 50),
        tau=seed % 3 + 1,
        max_spend=amounts(capped, 0, 400),
        max_follows={user: rng.randint(0, requesters) for user in offering if rng.random() < 0.6} | {offering[0]: 2},
        blocks=[
            tuple(rng.sample((s, u), 2)) for s in offering for u in asking if s != u and rng.random() < 0.3 / requesters
        ],
        currency=currency,
    )
