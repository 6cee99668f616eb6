"""`optimal` under terms, held against trying every set of edges."""

import pytest

from tests import plain
from tests.pricing.campaigns.every_set import Campaign, random_campaign


def worked_example(**terms):
    market = plain.worked_example()
    return Campaign(market.graph, market.requesters, market.suppliers, **terms)


@pytest.mark.parametrize(
    ("terms", "edges", "p", "q", "increases", "revenue", "binding"),
    [
        ({"max_follows": {"sam": 1, "sue": 1}}, "sam-rae sue-rae", 0.9, 0.22, {"rae": 5}, 3.4, (0, 0, 0)),
        ({"max_spend": {"rae": 1.5, "ron": 1.5}}, "sam-rae sam-ron", 0.5, 0.1, {"rae": 2, "ron": 3}, 2.0, (1, 0, 0)),
        ({"blocks": [("rae", "sue")]}, "sam-rae sam-ron sue-ron", 0.63, 0.22, {"rae": 2, "ron": 6}, 3.28, (0, 0, 1)),
    ],
)
def test_the_worked_examples(terms, edges, p, q, increases, revenue, binding):
    plan = worked_example(**terms).price(2)
    assert (plan.status, plan.p, plan.q, plan.revenue, plan.upper_bound) == ("optimal", p, q, revenue, revenue)
    assert [f"{edge['supplier']}-{edge['requester']}" for edge in plan.to_dict()["edges"]] == edges.split()
    assert dict(zip(plan.requesters["user"], plan.requesters["increase"], strict=True)) == increases
    assert plan.terms["revenue_without"] == 4.51
    assert tuple(plan.terms["binding"].values()) == binding


def assert_best(campaign, plan, best):
    campaign.check(plan)
    assert plan.value == pytest.approx(float(best), rel=1e-9, abs=0)
    assert plan.status == ("optimal" if best else "no_deal")
    assert plan.stopped is None


@pytest.mark.parametrize("objective", ["revenue", "welfare"])
def test_it_agrees_with_trying_every_set_of_edges(objective):
    for seed in range(45):
        campaign = random_campaign(seed)
        budget = 1 + seed // 3 % 4
        assert_best(campaign, campaign.price(budget, objective=objective), campaign.optimum(budget, objective))
