import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import socvis_graph
from socvis_graph.api.pricing import Job, open_market
from socvis_graph.model.options import Options
from socvis_graph.pricing.paper import brute, greedy, price_search, sampling, topvis
from socvis_graph.pricing.paper.objectives import revenue, welfare
from tests.plain import budgets, decimal, lattice, markets, objectives, random_market, worked_example

methods = st.sampled_from(["greedy", "brute", "topvis"])


def test_the_worked_example():
    plan = worked_example().price(2)
    assert (plan.status, plan.p, plan.q, plan.revenue, plan.welfare) == ("optimal", 0.63, 0.22, 4.51, 8.28)
    assert plan.suppliers.to_numpy().tolist() == [["sue", 0.22, 7, 1.54, 0], ["sam", 0.1, 4, 0.88, 0.48]]
    assert plan.requesters.to_numpy().tolist() == [
        ["rae", 0.9, 5, 3.15, 1.35, 2],
        ["ron", 0.63, 6, 3.78, 0, 0],
    ]
    assert plan.baseline == {"value": 3.85, "p": 0.6, "q": 0.25}
    assert [(step["user"], step["gain"]) for step in plan.further] == [("sue", 3.28), ("sam", 1.23)]


@settings(max_examples=150)
@given(
    markets() | markets(both_roles=True),
    methods,
    objectives,
    budgets,
    st.sampled_from([(0.25, 0.25), (0.15, 0.3), (1, 0.1)]),
    st.booleans(),
)
def test_each_method_is_the_papers_algorithm(market, method, objective, budget, steps, earning):
    least = 1 if earning and objective == "welfare" and method != "brute" else None
    plan = market.price(budget, method=method, objective=objective, step_p=steps[0], step_q=steps[1], min_revenue=least)
    value, p, q, hired = market.paper(method, objective, budget, *map(lattice, steps), least or 0)
    assert plan.value == float(value)
    assert (plan.p, plan.q) == ((float(p), float(q)) if value else (None, None))
    assert (plan.status, plan.upper_bound) == ("feasible" if value else "no_deal", None)
    if method != "brute":
        assert sorted(plan.suppliers["user"]) == sorted(hired)


@settings(max_examples=150)
@given(markets() | markets(both_roles=True), st.sampled_from(["optimal", "greedy", "topvis"]), objectives, budgets)
def test_every_figure_agrees_with_adding_the_edges_and_counting_again(market, method, objective, budget):
    plan = market.price(budget, method=method, objective=objective)
    if plan.status == "no_deal":
        assert plan.reason and plan.suppliers.empty and plan.requesters.empty and plan.edges.empty
        return
    p, q, hired = decimal(plan.p), decimal(plan.q), list(plan.suppliers["user"])
    increases, shapley = market.increases(market.joined(p), frozenset(hired)), market.shapley(p, hired)
    assert set(hired) <= set(market.willing(q)) and len(hired) <= budget
    assert dict(zip(plan.requesters["user"], plan.requesters["increase"], strict=True)) == increases
    assert (plan.increase, plan.welfare) == (market.increase(p, hired), float(market.welfare(p, hired)))
    assert plan.revenue == float((p - q) * plan.increase)
    for row in plan.requesters.itertuples():
        assert (row.valuation, row.visibility) == (market.requesters[row.user], market.visibility(row.user))
        assert row.payment == float(p * row.increase)
        assert row.utility == float((decimal(row.valuation) - p) * row.increase)
    for row in plan.suppliers.itertuples():
        share = shapley[row.user]
        expected = (share, q * share, (q - decimal(market.suppliers[row.user])) * share)
        assert (row.contribution, row.reward, row.utility) == pytest.approx(expected, rel=1e-12)
    new = {(s, u) for s, u in itertools.product(hired, increases) if s != u} - set(market.graph.edges)
    assert sorted(plan.edges.itertuples(index=False, name=None)) == sorted(new)
    assert sum(step["gain"] for step in plan.further if step["hired"]) == pytest.approx(plan.value)


@given(markets(), st.sampled_from(["optimal", "greedy", "brute", "topvis"]), objectives, st.randoms())
def test_the_order_of_rows_changes_nothing(market, method, objective, random):
    graph = type(market.graph)()
    graph.add_nodes_from(random.sample(list(market.graph), len(market.graph)))
    graph.add_edges_from(random.sample(list(market.graph.edges), len(market.graph.edges)))
    shuffled = socvis_graph.from_graph(graph, market.valuations.iloc[::-1])
    plans = [net.price(2, tau=market.tau, method=method, objective=objective) for net in (market.network(), shuffled)]
    first, second = (plan.to_dict() | {"seconds": None} for plan in plans)
    assert first == second


def built(market):
    with open_market(market.network()._reading, Job(Options(budget=1, tau=market.tau))) as opened:
        return opened.market


@settings(max_examples=60)
@given(markets(), methods, objectives, budgets)
def test_the_plain_functions_give_what_the_commands_give(market, method, objective, budget):
    rule = {"greedy": greedy.hire_greedily, "brute": brute.hire_best_set, "topvis": topvis.hire_most_visible}[method]
    ours = built(market)
    best = price_search.search_prices(ours, rule, budget, revenue if objective == "revenue" else welfare, 0.25, 0.15)
    plan = market.price(budget, method=method, objective=objective, step_p=0.25, step_q=0.15)
    assert (plan.p, plan.q, plan.value) == ((best.p, best.q, float(best.value)) if best else (None, None, 0))
    if best and method != "brute":
        assert sorted(plan.suppliers["user"]) == sorted(ours.names(ours.suppliers.users[best.hired]))


def test_sampled_contributions_are_algorithm_4s():
    market = random_market(1, 60, 300, 8, 12, values=(0.1, 0.9))
    plan = market.price(5, shapley="sampled", rounds=30, seed=3)
    ours = built(market)
    names = ours.names(ours.suppliers.users)
    hired = sorted(map(names.index, plan.suppliers["user"]))
    others = plan.suppliers[plan.suppliers["user"] != plan.sampling["remainder"]]
    assert len(others) == 4
    for row in others.itertuples():
        random = np.random.default_rng(3)
        random.integers(len(hired))  # the draw of who takes the remainder
        assert row.contribution == sampling.estimate_contribution(
            ours, plan.p, hired, names.index(row.user), 30, random
        )


def test_a_valuation_on_the_grid_joins_at_that_price():
    market = worked_example()
    market.requesters, market.suppliers = {"rae": 0.15}, {"sue": 0.1}
    plan = market.price(1, method="greedy")
    assert (plan.p, plan.q, plan.revenue) == (0.15, 0.1, 0.2)


def test_sampled_contributions_sum_to_the_increase_and_keep_theorem_9s_bound():
    market = random_market(1, 60, 300, 8, 12, values=(0.1, 0.9))
    exact = market.price(5).suppliers.set_index("user")["contribution"]
    plans = [market.price(5, shapley="sampled", rounds=400, seed=seed) for seed in (1, 1, 2)]
    assert plans[0].suppliers.equals(plans[1].suppliers) and not plans[0].suppliers.equals(plans[2].suppliers)
    largest = max(market.increase(decimal(0.9), [user]) for user in exact.index)
    for plan in plans:
        sampled = plan.suppliers.set_index("user")["contribution"]
        assert sampled.sum() == pytest.approx(plan.increase)
        assert plan.sampling["error_bound"] == pytest.approx(largest * math.sqrt(math.log(40) / 800))
        assert 0 < (sampled - exact).abs().max() <= plan.sampling["error_bound"]


def test_brute_refuses_what_it_could_not_finish():
    with pytest.raises(socvis_graph.InputError, match=r"brute cannot finish.*optimal"):
        random_market(0, 400, 2000, 50, 200).price(12, method="brute")


@pytest.mark.parametrize(
    ("requesters", "suppliers", "options", "reason"),
    [
        ({"rae": 0.9}, {}, {}, "no user has a supplier valuation"),
        ({}, {"sue": 0.1}, {}, "no user has a requester valuation"),
        ({"rae": 0.3}, {"sue": 0.3}, {}, "no margin"),
        ({"rae": 0.3}, {"sue": 0.1}, {"p": 0.4}, "no requester accepts"),
        ({"rae": 0.3}, {"sue": 0.1}, {"q": 0.05}, "no supplier accepts"),
        ({"rae": 0.9}, {"sue": 0.1}, {"p": 0.2, "q": 0.5, "objective": "welfare"}, "no margin"),
        ({"rae": 0.34}, {"sue": 0.31}, {"method": "greedy"}, "grid"),
        ({"rae": 0.9}, {"ann": 0.1}, {}, "no new viewer"),
        ({"rae": 0.9}, {"sue": 0.1}, {"objective": "welfare", "min_revenue": 50}, "revenue of 50"),
    ],
)
def test_no_deal_gives_its_reason(requesters, suppliers, options, reason):
    market = worked_example()
    market.requesters, market.suppliers = requesters, suppliers
    plan = market.price(2, **options)
    assert (plan.status, plan.p, plan.q, plan.value) == ("no_deal", None, None, 0)
    assert reason in plan.reason
