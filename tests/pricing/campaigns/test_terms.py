"""What terms mean beside the search itself: loose terms, the paper's methods, estimates and the public markets."""

import pandas as pd
import pytest

import socvis_graph
from tests.pricing.campaigns.every_set import random_campaign
from tests.pricing.campaigns.test_exact import worked_example


def test_the_papers_optimum_is_the_answer_where_it_breaks_no_term():
    plain = worked_example().price(2)
    loose = worked_example().price(2, max_spend=100, max_follows=2)
    assert (loose.status, loose.p, loose.q, loose.revenue) == ("optimal", plain.p, plain.q, 4.51)
    assert set(map(tuple, loose.edges.to_numpy())) == set(map(tuple, plain.edges.to_numpy()))
    assert "edges" in loose.to_dict() and "edges" not in plain.to_dict()


@pytest.mark.parametrize("method", ["greedy", "brute", "topvis"])
def test_the_papers_methods_ignore_terms_and_count_those_that_they_break(method, caplog):
    campaign = worked_example(max_follows={"sam": 1, "sue": 1}, blocks=[("rae", "sue")])
    plan = campaign.price(2, method=method)
    assert plan.revenue == worked_example().price(2, method=method).revenue
    assert plan.terms["broken"] == {"max_spend": 0, "max_follows": 2, "blocks": 1}
    assert "breaks 3 terms" in caplog.text


def test_ignore_terms_prices_the_papers_market_without_a_warning(caplog):
    plan = worked_example(max_spend={"rae": 1.5, "ron": 1.5}).price(2, ignore_terms=True)
    assert (plan.revenue, plan.terms["applied"], plan.terms["broken"]["max_spend"]) == (4.51, False, 2)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_sampled_shapley_values_are_refused():
    with pytest.raises(socvis_graph.UsageError, match="always exact"):
        worked_example().price(2, max_follows=1, shapley="sampled")


def test_a_plan_for_uncertain_valuations_keeps_the_terms():
    served = 0
    for seed in range(3):
        campaign = random_campaign(seed)
        plan = campaign.price(2, uncertainty=0.02, step=0.05)
        if plan.increase:
            campaign.check(plan)
            assert 0 < plan.forecast["chosen"]["mean"] <= float(campaign.optimum(2)) * 1.5
            served += 1
    assert served


@pytest.mark.parametrize("graph", ["residence", "blogs"])
def test_the_public_markets_lie_between_greedy_and_the_ceiling(shared_data, graph):
    rows = pd.read_csv(shared_data / "expected-terms.csv").query(f"valuations == 'markets/{graph}-paper.csv'")
    assert len(rows)
    for row in rows.astype(object).where(rows.notna(), None).itertuples():
        network = socvis_graph.from_graph(shared_data / row.graph, shared_data / row.valuations)
        follows = row.max_follows and int(row.max_follows)
        # The gap ends the search by itself, so that a slow machine reaches the same plan.
        plan = network.price(row.budget, max_spend=row.max_spend, max_follows=follows, gap=0.3)
        assert plan.upper_bound >= row.greedy - 1e-6
        assert row.greedy / 1.3 <= plan.value <= row.ceiling + 1e-6
        assert plan.edges["supplier"].value_counts().max() <= (follows or len(plan.requesters))
        assert plan.requesters["payment"].max() <= (row.max_spend or plan.welfare) * (1 + 1e-12)
