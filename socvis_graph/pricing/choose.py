"""Prices and hires for a market whose valuations are taken as exact, by the method that was asked for."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice
from socvis_graph.model.money import exact
from socvis_graph.model.options import PAPER_STEP, Options
from socvis_graph.model.plan import Surface
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.optimal.optimum import optimum
from socvis_graph.pricing.paper.grid import Grid

_FINEST_BASELINE_STEP = Fraction(1, 100)


class Chosen(NamedTuple):
    """`choice` is None for no deal. `bound` is a proven limit, if any; `paper` is the paper's method's choice."""

    choice: Choice | None
    surface: Surface
    paper: Choice | None
    bound: float | None = None
    proved: bool = False


@lru_cache(maxsize=16)
def paper_options(options: Options) -> Options:
    """The paper's method among the same allowed prices. A very fine lattice is thinned to about whole cents."""
    step_p, step_q = map(_grid_step, options.steps)
    return replace(options, method="greedy", step=None, step_p=step_p, step_q=step_q)


def _grid_step(step: float | None) -> float:
    return PAPER_STEP if step is None else float(math.ceil(_FINEST_BASELINE_STEP / exact(step)) * exact(step))


def choose(market: Market, options: Options, clock: Clock) -> Chosen:
    """Run one of the paper's methods; or run its greedy grid, which always finishes, and search on from there."""
    if options.method != "optimal":
        choice, surface = Grid(market, options).search()
        return Chosen(choice, surface, choice)
    expanding, grid = market.expanding.seconds, Grid(market, paper_options(options))
    paper, surface = grid.search()
    known = [paper]
    if options.min_revenue:  # the most revenue on the grid is the likeliest plan to earn enough
        known.append(Grid(market, replace(grid.options, objective="revenue", min_revenue=None)).search()[0])
    clock.deadline += market.expanding.seconds - expanding
    anchors = grid.joined[grid.rows()].tolist()
    choice, bound = optimum(market, options, clock, [plan for plan in known if plan], anchors)
    value = float(choice.value) if choice else 0.0
    return Chosen(choice, surface, paper, value if bound is None else bound, proved=bound is None)
