"""Seeded plans of any size, whose sums add up, for reports to be made of."""

from dataclasses import replace

import numpy as np

from socvis_graph.model.options import Options
from socvis_graph.model.plan import EDGE_COLUMNS, REQUESTER_COLUMNS, SUPPLIER_COLUMNS, Plan, table

ODD_IDS = [
    "<b>x</b>",
    "$a_b$",
    "</script>",
    "<!--<script>",
    "{{ 7*7 }}",
    "a &amp; \"b\" 'c'",
    "two  spaces",
    "007",
    "שלום 1",
    "名前" * 30,
    "W" * 300,
]
FORECAST = {
    "samples": 200,
    "chosen": {"p": 0.6, "q": 0.2, "mean": 812.5, "p5": 640.0, "p95": 955.25},
    "plain": {"p": 0.63, "q": 0.18, "mean": 701.0, "p5": 0.0, "p95": 1010.0},
}


def surface(top, p=21, q=21):
    """A hill over so many values of each price. A single one is that of `made_up_plan`."""
    ps, qs = (np.linspace(0, 1, n).round(6) if n > 1 else np.array([at]) for n, at in ((p, 0.6), (q, 0.2)))
    hill = np.maximum(ps[:, None] - qs, 0) * (1 - ps[:, None]) * np.sqrt(qs)
    return {
        "method": "greedy",
        "p": ps.tolist(),
        "q": qs.tolist(),
        "values": (hill / hill.max() * top).tolist(),
    }


def made_up_plan(suppliers=4, requesters=30, **changes):
    """A proved plan at p = 0.6 and q = 0.2. Each side is a count or a list of ids."""
    hired, joined = (
        [f"{letter}{n}" for n in range(side)] if isinstance(side, int) else side
        for letter, side in (("s", suppliers), ("r", requesters))
    )
    rng = np.random.default_rng(7)
    increase = rng.integers(20, 40, len(joined)) * len(hired)
    total = int(increase.sum())
    shares = np.sort(rng.dirichlet(np.full(len(hired), 5)))[::-1] * total
    asks, bids = (
        rng.uniform(0, 0.2, len(hired)).round(3),
        np.sort(rng.uniform(0.6, 1, len(joined)).round(3))[::-1],
    )
    before = (rng.pareto(2, len(joined)) * 30 * len(hired)).astype(int)
    old = [(hired[n % len(hired)], joined[n]) for n in range(1, len(joined), 7)]
    further = [{"user": user, "gain": 0.4 * share, "hired": True} for user, share in zip(hired, shares, strict=True)]
    plan = Plan(
        options=Options(budget=len(hired)),
        status="optimal",
        p=0.6,
        q=0.2,
        value=0.4 * total,
        upper_bound=0.4 * total,
        revenue=0.4 * total,
        welfare=float(bids @ increase),
        increase=total,
        suppliers=table(SUPPLIER_COLUMNS, zip(hired, asks, shares, 0.2 * shares, (0.2 - asks) * shares, strict=True)),
        requesters=table(
            REQUESTER_COLUMNS,
            zip(joined, bids, increase, 0.6 * increase, (bids - 0.6) * increase, before, strict=True),
        ),
        already_following=table(EDGE_COLUMNS, old),
        run="spring",
        baseline={"value": 0.32 * total, "p": 0.7, "q": 0.2},
        surface=surface(0.32 * total),
        further=[*further, {"user": "next", "gain": 0.2 * shares[-1], "hired": False}],
    )
    return replace(plan, **changes)
