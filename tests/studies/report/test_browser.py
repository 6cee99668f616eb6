"""The report as Chromium shows it."""

import re

import pytest

from socvis_graph.studies.report.page import write_report
from tests.studies.report.browser import ask, chromium
from tests.studies.report.plans import FORECAST, ODD_IDS, made_up_plan, surface

LAYOUT = """
  const box = (each) => each.getBoundingClientRect();
  const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1
    || a.bottom > b.bottom + 1;
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const labels = all("svg text");
  const faults = {
    cut: labels.filter((each) => outside(box(each), box(each.ownerSVGElement))).map((e) => e.textContent),
    overlapping: labels.filter((a) => labels.some((b) => a !== b && meet(box(a), box(b))))
      .map((each) => each.textContent),
    sideways: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    fetched: page.defaultView.performance.getEntriesByType("resource").length,
  };
"""
NO_FAULTS = {"cut": [], "overlapping": [], "sideways": False, "fetched": 0}


@pytest.mark.parametrize("width", [1200, 390])
def test_odd_ids_show_as_typed_and_break_no_layout(tmp_path, width):
    name = "</title><b>x" + "y" * 200
    plan = made_up_plan(ODD_IDS[:3] + ODD_IDS[-2:], ODD_IDS, run=name, status="feasible", forecast=FORECAST)
    seen = ask(
        write_report(plan, tmp_path / "run.html"),
        LAYOUT
        + """
        const served = texts("#charges td.word");
        click("#charges th button");
        const drawn = all("#visibility svg text.id").map((each) => each.textContent);
        return {faults, served, sorted: texts("#charges td.word"), drawn, title: page.title,
                bold: all("td b, svg b, bdi b").length};""",
        width,
    )
    assert seen["faults"] == NO_FAULTS
    assert sorted(seen["served"]) == sorted(seen["sorted"]) == sorted(ODD_IDS)
    assert seen["served"] != seen["sorted"]
    assert set(seen["drawn"]) >= set(ODD_IDS[:-2])
    assert (seen["title"], seen["bold"]) == (f"Pricing report: {name}", 0)


def test_a_large_plan_keeps_a_small_document_and_every_row_in_reach(tmp_path):
    plan = made_up_plan(300, 30_000, surface=surface(1e7, 201, 201))
    seen = ask(
        write_report(plan, tmp_path / "run.html"),
        LAYOUT
        + """
        const elements = all("*").length, top = box(page.querySelector("#prices")).bottom;
        const first = texts("#charges td.word");
        click("#charges [name=next]");
        const second = texts("#charges td.word"), place = texts("#charges output");
        click("#charges th:nth-child(3) button");
        const [mostVisible] = texts("#charges td.word");
        const search = page.querySelector("#charges input");
        search.value = " R29999";
        search.dispatchEvent(new Event("input"));
        click("#rewards [name=all]");
        return {faults, elements, top, first, second, place, mostVisible, found: texts("#charges td"),
                suppliers: texts("#rewards td.word")};""",
    )
    assert seen["faults"] == NO_FAULTS
    assert seen["elements"] < 5000
    assert seen["top"] < 600
    payers = plan.requesters.sort_values("payment", ascending=False, kind="stable")["user"].tolist()
    assert (seen["first"], seen["second"]) == (payers[:15], payers[15:30])
    assert seen["place"] == ["16–30 of 30,000 rows"]
    assert seen["mostVisible"] == plan.requesters["user"][plan.requesters["visibility"].idxmax()]
    last = plan.requesters.iloc[-1]
    assert seen["found"] == [
        "r29999",
        f"{last.valuation:.3f}",
        *(f"{count:,}" for count in (last.visibility, last.visibility + last.increase, last.increase)),
        *(f"{money:,.2f}" for money in (last.payment, last.utility)),
    ]
    assert seen["suppliers"] == plan.suppliers["user"].tolist()


def test_a_large_plan_prints_on_a_few_pages(tmp_path):
    report = write_report(made_up_plan(100, 2000), tmp_path / "run.html")
    chromium(report, f"--print-to-pdf={tmp_path / 'run.pdf'}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "run.pdf").read_bytes())) <= 4
