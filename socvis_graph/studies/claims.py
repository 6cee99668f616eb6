"""What the paper reads from its figures, each claim turned into a ratio that every draw either meets or not."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd


class Figure(NamedTuple):
    """One of the paper's figures: the values of the setting that it varies, and that setting's usual value."""

    number: int
    values: tuple[float, ...]
    usual: float


FIGURES = {
    "budget": Figure(2, (1, 2, 3, 4), 4),
    "step": Figure(4, (0.2, 0.1, 0.05), 0.05),
    "lambda": Figure(5, (1, 2, 3), 2),
    "tau": Figure(6, (1, 2, 3), 2),
}

# How the paper's words are read.
_TESTS: dict[str, Callable[[pd.Series], pd.Series]] = {
    "within 2%": lambda ratio: (ratio - 1).abs() <= 0.02,
    "above 1": lambda ratio: ratio > 1 + 1e-9,
    "at least 1.1": lambda ratio: ratio >= 1.1,
    "at least 2": lambda ratio: ratio >= 2,
}
_ALL, _LARGER = ("Residence", "Blogs", "CA-HepTh"), ("Blogs", "CA-HepTh")


class Claim(NamedTuple):
    """That one (method, setting) over another meets a test. `varied` says which figure's setting it is."""

    words: str
    graphs: tuple[str, ...]
    objective: str
    varied: str
    over: tuple[str, float]
    under: tuple[str, float]
    test: str


def _claims() -> Iterator[Claim]:
    def methods(words: str, graphs: tuple[str, ...], objective: str, pair: str, b: int, test: str) -> Claim:
        over, under = pair.split("/")
        return Claim(words, graphs, objective, "budget", (over, b), (under, b), test)

    def greedy(
        words: str, graphs: tuple[str, ...], objective: str, varied: str, over: float, under: float, test: str
    ) -> Claim:
        return Claim(words, graphs, objective, varied, ("greedy", over), ("greedy", under), test)

    for objective in ("revenue", "welfare"):
        yield methods(f"greedy's {objective} is close to brute's", _ALL[:1], objective, "greedy/brute", 4, "within 2%")
        yield methods(f"greedy's {objective} is close to brute's", _LARGER, objective, "greedy/brute", 2, "within 2%")
    yield methods("topvis earns about what greedy does", _ALL[:2], "revenue", "topvis/greedy", 4, "within 2%")
    yield methods("greedy earns more than topvis", _ALL[2:], "revenue", "greedy/topvis", 4, "above 1")
    yield methods("greedy's welfare is above topvis's", _ALL[:1], "welfare", "greedy/topvis", 4, "above 1")
    for b in (2, 4):
        yield methods("greedy's welfare is far above topvis's", _LARGER, "welfare", "greedy/topvis", b, "at least 1.1")
    yield greedy("the step does not change revenue", _ALL[:1], "revenue", "step", 0.05, 0.2, "within 2%")
    yield greedy("a finer step raises revenue", _LARGER, "revenue", "step", 0.05, 0.2, "above 1")
    yield greedy("the step hardly changes welfare", _ALL, "welfare", "step", 0.05, 0.2, "within 2%")
    for objective in ("revenue", "welfare"):
        for low in (1, 2):
            yield greedy(f"a larger λ lowers {objective}", _ALL, objective, "lambda", low, low + 1, "above 1")
    for low in (1, 2):
        yield greedy("a larger τ raises revenue", _ALL, "revenue", "tau", low + 1, low, "above 1")
        yield greedy("a larger τ raises welfare", _LARGER, "welfare", "tau", low + 1, low, "above 1")
    yield greedy("welfare falls from τ = 2 to 3", _ALL[:1], "welfare", "tau", 2, 3, "above 1")
    for objective in ("revenue", "welfare"):
        yield greedy(f"{objective} jumps from τ = 2 to 3", _ALL[2:], objective, "tau", 3, 2, "at least 2")
    for objective in ("revenue", "welfare"):
        words = f"(our question) the grid's {objective} is near the optimum"
        yield methods(words, _ALL, objective, "optimal/greedy", 4, "within 2%")


def rows_of(results: pd.DataFrame, graph: str, objective: str, varied: str) -> pd.DataFrame:
    """The rows of one panel: every setting but `varied` is at its usual value."""
    rows = results[(results["graph"] == graph) & (results["objective"] == objective)]
    for name, figure in FIGURES.items():
        if name != varied:
            rows = rows[(rows[name] == figure.usual) | rows[name].isna()]
    return rows


def _verdict(figure: int, words: str, graph: str, ratio: str, test: str, ratios: pd.Series) -> dict[str, object]:
    met = int(_TESTS[test](ratios).sum())
    holds = "holds" if met >= 0.8 * len(ratios) else "mixed" if met > 0.2 * len(ratios) else "does not hold"
    return {
        "figure": figure,
        "claim": words,
        "graph": graph,
        "ratio": ratio,
        "test": test,
        "median": round(float(ratios.median()), 3) if len(ratios) else None,
        "met": met,
        "draws": len(ratios),
        "verdict": holds if len(ratios) else "not run",
    }


def judge(results: pd.DataFrame, surfaces: dict[tuple[str, str], np.ndarray]) -> pd.DataFrame:
    """Each claim on each graph. It holds if at least 80% of the draws meet it, and not if at most 20% do."""
    verdicts = []
    for claim in _claims():
        for graph in (graph for graph in claim.graphs if graph in set(results["graph"])):
            rows = rows_of(results, graph, claim.objective, claim.varied).set_index("seed")
            over, under = (
                rows[(rows["method"] == method) & (rows[claim.varied] == setting)]["value"]
                for method, setting in (claim.over, claim.under)
            )
            ratios = (over / under).mask(over == under, 1.0).dropna()
            if claim.varied == "budget":
                ratio = f"{claim.over[0]} / {claim.under[0]}, b = {claim.over[1]}"
            else:
                ratio = f"{claim.varied} {claim.over[1]:g} / {claim.under[1]:g}"
            verdicts.append(_verdict(FIGURES[claim.varied].number, claim.words, graph, ratio, claim.test, ratios))
    for objective in sorted({objective for objective, _ in surfaces}):
        pairs = zip(surfaces[objective, "greedy"], surfaces[objective, "brute"], strict=True)
        ratios = pd.Series([np.median(greedy[brute > 0] / brute[brute > 0]) for greedy, brute in pairs if brute.any()])
        words = f"greedy's {objective} is close to brute's at most prices"
        verdicts.append(_verdict(3, words, "Residence", "greedy / brute, median price", "within 2%", ratios))
    return pd.DataFrame(verdicts).sort_values("figure", kind="stable", ignore_index=True)
