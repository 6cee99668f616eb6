"""Prices and hires for a market whose valuations are taken as exact, by the method that was asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice
from socvis_graph.market.terms import Terms, terms_to_apply
from socvis_graph.model.options import Options
from socvis_graph.model.plan import Plan, Surface
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.core.payments import settle
from socvis_graph.pricing.optimal.optimum import optimum
from socvis_graph.pricing.paper.grid import Grid, paper_options

if TYPE_CHECKING:
    from socvis_graph.pricing.campaigns.campaign import Edges

# Under terms, the paper's market is first searched only briefly, so that a plan which keeps them comes soon.
_FIRST_LOOK_SECONDS = 0.15
_SHARE_WITHOUT_TERMS = 0.1
_SHARE_IF_TERMS_ARE_LOOSE = 0.8


class UnderTerms(NamedTuple):
    """The terms that were kept, the edges that were chosen, and the best plan found without the terms."""

    terms: Terms
    edges: "Edges"
    without: Plan


class Chosen(NamedTuple):
    """`choice` is None for no deal. `bound` is a proven limit, if any; `paper` is the paper's method's choice."""

    choice: Choice | None
    surface: Surface
    paper: Choice | None
    bound: float | None = None
    proved: bool = False
    under_terms: UnderTerms | None = None


def choose(market: Market, options: Options, clock: Clock) -> Chosen:
    """Run one of the paper's methods, or search for the optimum, under the market's terms if it has any."""
    if options.method != "optimal":
        choice, surface = Grid(market, options).search()
        return Chosen(choice, surface, choice)
    terms = terms_to_apply(market, options)
    return _under_terms(market, options, terms, clock) if terms else _without_terms(market, options, clock)


@contextmanager
def _expanding_is_free(market: Market, clock: Clock) -> Iterator[None]:
    """The time limit is for the search, so the visible sets that it cannot begin without do not count."""
    before = market.expanding.seconds
    yield
    clock.deadline += market.expanding.seconds - before


def _without_terms(market: Market, options: Options, clock: Clock) -> Chosen:
    """Run the paper's greedy grid, which always finishes, and search on from there."""
    with _expanding_is_free(market, clock):
        grid_options = paper_options(options, market.top_price)
        grid = Grid(market, grid_options)
        paper, surface = grid.search()
        known = [paper]
        if options.min_revenue:  # the most revenue on the grid is the likeliest plan to earn enough
            known.append(Grid(market, replace(grid_options, objective="revenue", min_revenue=None)).search()[0])
    anchors = grid.joined[grid.rows()].tolist()
    choice, bound = optimum(market, options, clock, [plan for plan in known if plan], anchors)
    value = float(choice.value) if choice else 0.0
    return Chosen(choice, surface, paper, value if bound is None else bound, proved=bound is None)


def _under_terms(market: Market, options: Options, terms: Terms, clock: Clock) -> Chosen:
    """The paper's optimum if it breaks no term. Otherwise it is a start and a bound for a search over edges."""
    from socvis_graph.pricing.campaigns.broken import broken_terms
    from socvis_graph.pricing.campaigns.campaign import Campaign, every_edge
    from socvis_graph.pricing.campaigns.search import CampaignSearch

    def paper_market(share: float) -> tuple[Chosen, Plan, bool]:
        """What a share of the time finds without terms, its plan, and whether that keeps them."""
        with clock.limited_to(share):
            free = _without_terms(market, options, clock)
        with _expanding_is_free(market, clock):
            plan = settle(market, options, free.choice) if free.choice else Plan(options=options, status="no_deal")
        return free, plan, not any(broken_terms(market, terms, plan).values())

    def is_settled(free: Chosen, plan: Plan) -> bool:
        return free.proved or (free.bound or 0) <= plan.value * (1 + options.gap)

    free, without, keeps_terms = paper_market(min(_SHARE_WITHOUT_TERMS, _FIRST_LOOK_SECONDS / (clock.left() or 1)))
    if keeps_terms and not is_settled(free, without) and not clock.over():
        free, without, keeps_terms = paper_market(_SHARE_IF_TERMS_ARE_LOOSE)
    if not (keeps_terms and is_settled(free, without)):
        with _expanding_is_free(market, clock):
            search = CampaignSearch(Campaign(market, options, terms), clock)
        search.learn_from(free.choice, free.bound)
        search.open()
        if not keeps_terms and not is_settled(free, without) and clock.left() > 1:
            free, without, keeps_terms = paper_market(_SHARE_WITHOUT_TERMS)
            search.learn_from(free.choice, free.bound)
        search.run()
        best = search.best
        free = free._replace(bound=max(search.bound, without.value * keeps_terms), proved=search.proved)
        if not keeps_terms or best.value > without.value:
            choice = Choice(best.p, best.q, np.unique(best.edges.suppliers), Fraction(best.value))
            return free._replace(
                choice=choice if best.value else None, under_terms=UnderTerms(terms, best.edges, without)
            )
    hired = free.choice.hired if free.choice else np.zeros(0, np.int64)
    return free._replace(under_terms=UnderTerms(terms, every_edge(hired, len(without.requesters)), without))
