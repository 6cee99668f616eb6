"""A plan as one HTML file that needs no network: the decision first, then the evidence and every row."""

import base64
import hashlib
import math
import os
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from socvis_graph.loaders.tabular.writing import replacing
from socvis_graph.model.money import minor_digits
from socvis_graph.model.plan import EDGE_COLUMNS, Plan, table
from socvis_graph.studies import summary
from socvis_graph.studies.report import charts, text
from socvis_graph.support.errors import UsageError
from socvis_graph.support.text import counted, printable
from socvis_graph.support.version import __version__

PAGE_ROWS = 15

_FILTERS = (
    printable,
    text.shorten,
    counted,
    text.price,
    text.equals,
    text.compact,
    math.log10,
)


def report_path(path: str | os.PathLike[str]) -> Path:
    """The path of a report, or an error if its name is not one's."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"a report is a web page, so its name must end in .html, unlike {os.fspath(path)!r}")
    return target


def write_report(plan: Plan, path: str | os.PathLike[str]) -> Path:
    """Write the plan's report to an .html file, whole or not at all, and return its path."""
    target = report_path(path)
    page = _render(plan).encode("utf-8", errors="backslashreplace")
    with replacing(target) as draft:
        draft.write_bytes(page)
    return target


def _render(plan: Plan) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: round(value, 2) if isinstance(value, float) else value,  # coordinates
    )
    templates.filters |= {function.__name__: function for function in _FILTERS}
    templates.filters["amount"] = partial(summary.amount, currency=plan.currency)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    script = (files(__package__) / "templates" / "report.js").read_text(encoding="utf-8")
    hires = not (plan.suppliers.empty or plan.requesters.empty)  # prices for estimates can draw nobody
    return templates.get_template("report.html").render(
        plan=plan,
        options=plan.options,
        deal=plan.status != "no_deal",
        hires=hires,
        proof=summary.proof(plan),
        gain=summary.gain(plan),
        limits=summary.limits(plan),
        terms=summary.terms(plan),
        unused_budget=summary.unused_budget(plan),
        payments=float(plan.requesters["payment"].sum()),
        rewards=float(plan.suppliers["reward"].sum()),
        surface=charts.surface(plan),
        further=charts.further(plan),
        visibility=charts.visibility(plan) if hires else None,
        edges=charts.edges(plan),
        tables=_tables(plan),
        page_rows=PAGE_ROWS,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _tables(plan: Plan) -> dict[str, dict[str, Any]]:
    suppliers = plan.suppliers
    old = plan.already_following
    chosen = table(EDGE_COLUMNS) if plan.chosen_edges is None else plan.chosen_edges
    requesters = plan.requesters.sort_values("increase", ascending=False, kind="stable")
    further = pd.DataFrame(plan.further, columns=["user", "gain", "hired"])
    return {
        "rewards": _table(
            {"Supplier": suppliers["user"]},
            {
                "Valuation": text.aligned(suppliers["valuation"], 2, 6),
                "Contribution": text.aligned(suppliers["contribution"], 0, 2),
                "Reward": _money(suppliers["reward"], plan.currency),
                "Utility": _money(suppliers["utility"], plan.currency),
                **_follow_limits(plan),
            },
        ),
        "charges": _table(
            {"Requester": requesters["user"]},
            {
                "Valuation": text.aligned(requesters["valuation"], 2, 6),
                "Visibility before": _counts(requesters["visibility"]),
                "Visibility after": _counts(requesters["visibility"] + requesters["increase"]),
                "Increase": _counts(requesters["increase"]),
                "Payment": _money(requesters["payment"], plan.currency),
                "Utility": _money(requesters["utility"], plan.currency),
                **_caps(requesters),
            },
        ),
        "further": _table(
            {"Supplier": further["user"], "Hired": further["hired"].map({True: "yes", False: "no"})},
            {"Place": _counts(further.index + 1), "Adds": _money(further["gain"], plan.currency)},
        ),
        "chosen": _table({"Supplier": chosen["supplier"], "Requester": chosen["requester"]}, {}),
        "following": _table({"Supplier": old["supplier"], "Requester": old["requester"]}, {}),
    }


def _table(words: dict[str, pd.Series], numbers: dict[str, list[str]]) -> dict[str, Any]:
    """Column names and rows of text. The first `words` columns align left and are searched."""
    columns = [[printable(word) for word in column.tolist()] for column in words.values()]
    rows = list(zip(*columns, *numbers.values(), strict=True))
    return {"columns": [*words, *numbers], "words": len(words), "rows": rows}


def _counts(values: pd.Series | pd.Index) -> list[str]:
    return [f"{value:,}" for value in values.tolist()]


def _money(values: pd.Series, currency: str | None) -> list[str]:
    digits = minor_digits(currency) if currency else 2
    return text.aligned(values, digits, digits if values.max() >= 1 else 6)


def _follow_limits(plan: Plan) -> dict[str, list[str]]:
    """Under terms, each supplier's new follows beside its limit."""
    if "max_follows" not in plan.suppliers:
        return {}
    follows = plan.edges["supplier"].value_counts().reindex(plan.suppliers["user"], fill_value=0)
    return {"New follows": _counts(follows), "Follow limit": _limits(plan.suppliers["max_follows"])}


def _caps(requesters: pd.DataFrame) -> dict[str, list[str]]:
    return {"Spending cap": _limits(requesters["max_spend"])} if "max_spend" in requesters else {}


def _limits(values: pd.Series) -> list[str]:
    """A column of limits, blank where there is none."""
    given = iter(text.aligned(values.dropna(), 0, 6))
    return ["" if math.isnan(value) else next(given) for value in values]
