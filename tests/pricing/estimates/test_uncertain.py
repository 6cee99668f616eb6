import itertools

import numpy as np
import pytest

import socvis_graph
from socvis_graph.pricing.estimates import uncertain
from tests.plain import Market, decimal, lattice, random_market, worked_example


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(uncertain, "SAMPLES", 12)


def sampled(market, deviation, seed, stream):
    """The markets that the package draws, rebuilt for the plain definition."""
    random = np.random.default_rng([seed, stream])
    sides = [
        sorted(market.requesters.items(), key=lambda row: (-row[1], row[0])),
        sorted(market.suppliers.items(), key=lambda row: (row[1], row[0])),
    ]
    for _ in range(uncertain.SAMPLES):
        drawn = [{user: float(np.clip(random.normal(value, deviation), 0, 1)) for user, value in s} for s in sides]
        yield Market(market.graph, *drawn, market.tau)


def reached(market, objective, p, q):
    return float(market.value(objective, p, q, market.hire("greedy", objective, 2, p, q)))


@pytest.mark.parametrize(("objective", "seed"), [("revenue", 0), ("revenue", 1), ("welfare", 2)])
def test_prices_have_the_best_mean_and_the_forecast_uses_fresh_markets(objective, seed):
    market = random_market(seed, 18, 30, 4, 5)
    plan = market.price(2, objective=objective, uncertainty=0.1, step=0.2, seed=seed)
    seen, fresh = (list(sampled(market, 0.1, seed, stream)) for stream in (0, 1))
    means = {
        (p, q): np.mean([reached(sample, objective, p, q) for sample in seen])
        for p, q in itertools.product(lattice(0.2), repeat=2)
        if q <= p
    }
    assert means[decimal(plan.p), decimal(plan.q)] == pytest.approx(max(means.values()))
    plain = market.price(2, objective=objective, step=0.2)
    for name, posted in (("chosen", plan), ("plain", plain)):
        values = [reached(sample, objective, decimal(posted.p), decimal(posted.q)) for sample in fresh]
        low, high = np.percentile(values, (5, 95))
        expected = {"p": posted.p, "q": posted.q, "mean": np.mean(values), "p5": low, "p95": high}
        assert plan.forecast[name] == pytest.approx(expected)
    assert (plan.status, plan.upper_bound) == ("feasible", None)


def test_a_column_gives_each_user_its_own_uncertainty():
    market = worked_example()
    network = socvis_graph.from_graph(market.graph, market.valuations.assign(uncertainty=[0, 0, 0, 0.05]))
    plan = network.price(2)
    assert plan.p == 0.63 and plan.q > 0.22  # only sue's valuation is in doubt
    assert network.price(2, uncertainty=0).status == "optimal"
    hiring = network.price(2, p=plan.p, q=plan.q)
    assert (hiring.status, hiring.forecast, list(hiring.suppliers["user"])) == (
        "optimal",
        None,
        ["sue", "sam"],
    )
    with pytest.raises(socvis_graph.UsageError, match="--uncertainty 0"):
        network.price(2, method="topvis")


def test_prices_can_be_worth_posting_where_the_estimates_give_no_deal():
    market = worked_example()
    market.requesters, market.suppliers = {"rae": 0.5}, {"sue": 0.5}
    plan = market.price(1, uncertainty=0.3)
    assert plan.p > plan.q and plan.value == 0 and plan.suppliers.empty
    assert plan.forecast["plain"] == {"p": None, "q": None, "mean": 0, "p5": 0, "p95": 0}
