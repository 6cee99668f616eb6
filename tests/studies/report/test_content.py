"""What the report says, and the numbers behind its pictures."""

import html
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from socvis_graph import from_graph, sample_network
from socvis_graph.model.options import Options
from socvis_graph.model.plan import Plan
from socvis_graph.studies import summary
from socvis_graph.studies.report import charts as report_charts
from socvis_graph.studies.report import text as report_text
from socvis_graph.studies.report.page import write_report
from socvis_graph.support.errors import InputError, UsageError
from tests.studies.report.plans import FORECAST, made_up_plan, surface

SAMPLING = {"rounds": 1000, "confidence": 0.95, "error_bound": 12.5, "remainder": "s2"}


def page_of(plan, tmp_path):
    return write_report(plan, tmp_path / "run.html").read_text(encoding="utf-8")


def words_of(plan, tmp_path):
    page = re.sub(r"<(style|script).*?</\1>", "", page_of(plan, tmp_path), flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def test_the_decision_comes_first(tmp_path):
    baseline = {"value": 3.85, "p": 0.6, "q": 0.25}
    plan = made_up_plan(2, 2, p=0.63, q=0.22, value=4.51, revenue=4.51, welfare=8.28, baseline=baseline)
    top = words_of(plan, tmp_path).split("at other prices")[0]
    for fact in ("Charge 0.63 and pay 0.22", "2 suppliers", "Proved optimal", "Revenue 4.51", "Welfare 8.28"):
        assert fact in top
    assert "+17.1% 0.66 more revenue than its 3.85" in top


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        (
            {"status": "feasible", "stopped": "time_limit", "value": 100, "upper_bound": 102.5},
            "time limit. No plan's revenue can exceed 102.50, 2.5% above",
            "Proved",
        ),
        (
            {"status": "feasible", "options": Options(budget=4, method="greedy"), "baseline": None},
            "greedy is one of the paper's methods",
            "The paper’s method: p",
        ),
        ({"baseline": {"value": 0, "p": None, "q": None}}, "finds no deal", "The paper’s method: p"),
        ({"value": 90, "baseline": {"value": 100, "p": 1, "q": 0}}, "−10.0% 10.00 less revenue", "+10.0%"),
        ({"value": 90, "baseline": {"value": 90, "p": 1, "q": 0}}, "the same revenue", "more revenue than"),
        (
            {"options": Options(budget=4, objective="welfare", min_revenue=50)},
            "reach more welfare, given revenue of at least 50.00",
            "Revenue at other prices",
        ),
        ({"options": Options(budget=4, step=0.01)}, "given p in steps of 0.01 and q in steps", "fixed"),
        ({"options": Options(budget=4, p=0.6), "surface": surface(9, p=1)}, "p held at 0.60", "pair of"),
        ({"options": Options(budget=4, q=0.2), "surface": surface(9, q=1)}, "q held at 0.20", "pair of"),
        (
            {"options": Options(budget=4, p=0.6, q=0.2), "surface": surface(9, 1, 1)},
            "given p fixed at 0.6 and q fixed at 0.2",
            "at other prices",
        ),
        ({"surface": None, "further": []}, "Rewards", "further supplier"),
        ({"status": "feasible", "forecast": FORECAST}, "812.50 on average 640.00 to 955.25", "Proved"),
        ({"sampling": SAMPLING}, "within 12.50 viewers of the exact one at 95% confidence", "estimates"),
        ({"p": 0.61239999991}, "post exactly 0.61239999991", "Charge 0.6124"),
    ],
)
def test_each_kind_of_plan_is_told_truly(tmp_path, changes, said, unsaid):
    words = words_of(made_up_plan(**changes), tmp_path)
    assert said in words
    assert unsaid not in words
    assert not re.search(r"\b(None|nan|inf)\b", words)


def test_no_deal_gives_its_reason_and_no_prices(tmp_path):
    plan = Plan(options=Options(budget=3), status="no_deal", reason="nobody is a <supplier>", surface=surface(0))
    words = words_of(plan, tmp_path)
    assert "No deal The reason: nobody is a <supplier>." in words
    assert "Charge" not in words


def test_prices_that_draw_nobody_on_the_estimates_keep_their_forecast(tmp_path):
    plan = Plan(options=Options(budget=3), status="feasible", p=0.6, q=0.2, forecast=FORECAST)
    words = words_of(plan, tmp_path)
    assert "Charge 0.60 and pay 0.20 a viewer Not proved" in words
    assert "812.50 on average" in words
    assert "Rewards" not in words


def test_control_characters_are_spelled_out_and_nothing_is_linked(tmp_path):
    page = page_of(made_up_plan(["a\0b"], ["c\nd"]), tmp_path)
    assert ">a\\x00b<" in page
    assert ">c\\x0ad<" in page
    assert not re.search(r"https?:|src=|href=|url\(|@import", page)


def test_the_choice_is_marked_inside_the_cell_of_its_prices(tmp_path):
    page = page_of(made_up_plan(p=0.81, q=0.34), tmp_path)
    x, y = map(float, re.search(r'class="chosen" cx="(\S+)" cy="(\S+)"', page).groups())
    cell = r'x="(\S+)" y="(\S+)" width="(\S+)" height="(\S+)" fill="\S+"><title>p = 0.80, q = 0.35:'
    left, top, width, height = map(float, re.search(cell, page).groups())
    assert left < x < left + width
    assert top < y < top + height


@given(st.integers(1, 9), st.integers(1, 40))
def test_the_picture_of_edges_counts_every_new_edge_between_the_right_nodes(suppliers, requesters):
    plan = made_up_plan(suppliers, requesters)
    picture = report_charts.edges(plan)
    left, right = ([node.user for node in picture[side]] for side in ("suppliers", "requesters"))
    counted = np.zeros((len(left), len(right)), dtype=int)
    for supplier, requester in plan.edges.to_numpy():
        counted[
            left.index(supplier if supplier in left else None),
            right.index(requester if requester in right else None),
        ] += 1
    assert picture["new"] == counted.tolist()


@given(st.integers(1, 500))
def test_grouped_columns_keep_the_total_visibility(requesters):
    plan = made_up_plan(2, requesters)
    chart = report_charts.visibility(plan)
    sizes = [bar.last - bar.first + 1 for bar in chart.bars]
    assert np.dot(sizes, [bar.lower for bar in chart.bars]) == pytest.approx(plan.requesters["visibility"].sum())
    assert np.dot(sizes, [bar.upper for bar in chart.bars]) == pytest.approx(plan.increase)


@pytest.mark.parametrize("shape", [(301, 173), (1001, 1)])
def test_a_fine_grid_is_thinned_without_losing_its_peak(shape):
    chart = report_charts.surface(made_up_plan(surface=surface(77, *shape)))
    values = [cell[2] for cell in chart["cells"]] if "cells" in chart else [y for _, y in chart["points"]]
    assert max(values) == 77
    assert len(values) <= np.prod(shape) / 5


@given(st.floats(1e-9, 1e15))
def test_an_axis_holds_its_values_with_a_few_ticks(top):
    ticks = report_charts.ticks(top)
    assert ticks[-2] < top <= ticks[-1] * (1 + 1e-8)
    assert 3 <= len(ticks) <= 6


def test_small_sums_do_not_read_as_zero():
    assert [summary.amount(value) for value in (1234.5, 0.25, 0.00042, 0)] == [
        "1,234.50",
        "0.25",
        "0.00042",
        "0.00",
    ]
    assert report_text.aligned([0.5, 0.125, -1e-15], 2, 6) == ["0.500", "0.125", "0.000"]


def test_a_wrong_path_is_refused_and_nothing_is_lost(tmp_path):
    (tmp_path / "follows.csv").write_text("a,b")
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(UsageError, match=r"end in \.html"):
        write_report(made_up_plan(), tmp_path / "follows.csv")
    with pytest.raises(InputError, match="cannot write"):
        write_report(made_up_plan(), tmp_path / "folder.html")
    assert (tmp_path / "follows.csv").read_text() == "a,b"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_campaign_says_that_its_map_of_prices_ignores_the_terms(tmp_path):
    plan = from_graph(*sample_network()).price(2, max_follows=1, time_limit=1)
    assert np.max(plan.surface["values"]) > plan.upper_bound
    assert "Revenue at other prices, without the terms" in words_of(plan, tmp_path)
