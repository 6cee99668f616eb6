"""Prices for valuations that are only estimates.

A sampled market moves each valuation by a normal error and keeps it from going below 0, or without a currency above
1. Prices are posted first; whoever accepts them in that market is then hired by greedy, within the terms if there are
any. The prices with the best mean objective win.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice
from socvis_graph.market.terms import terms_to_apply
from socvis_graph.model.money import MAX_AMOUNT, exact
from socvis_graph.model.options import Options
from socvis_graph.model.plan import Forecast, Outlook
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.pricing.core.lazy_greedy import greedy
from socvis_graph.pricing.paper.grid import Grid
from socvis_graph.support import progress
from socvis_graph.support.arrays import Floats
from socvis_graph.support.errors import InputError
from socvis_graph.visibility.sets import coverage

SAMPLES = 200
SAMPLES_UNDER_TERMS = 48
STEP = 0.01
_FEWEST_SAMPLES = 10
_FINEST_STEP = 0.001
_SHARE_OF_TIME = 0.7
_SHARE_OF_TIME_UNDER_TERMS = 0.8


def is_sampled(uncertainty: Floats, options: Options) -> bool:
    """Whether valuations with this `uncertainty` of their own (NaN for none) are priced over sampled markets.

    A user's own comes before the option, but an option of 0 takes every valuation as exact. So do two fixed
    prices without the option: that is the call that hires once the answers are in.
    """
    posted = options.p is not None and options.q is not None
    if options.uncertainty == 0 or (posted and options.uncertainty is None):
        return False
    return bool(np.nan_to_num(uncertainty, nan=options.uncertainty or 0).any())


def deviations(market: Market, options: Options) -> tuple[Floats, Floats] | None:
    """The standard deviations of the requesters' and the suppliers' valuations, or None if all are exact."""
    requesters = market.requesters.uncertainty
    suppliers = market.suppliers.uncertainty
    if not is_sampled(np.concatenate((requesters, suppliers)), options):
        return None
    default = options.uncertainty or 0
    return np.nan_to_num(requesters, nan=default), np.nan_to_num(suppliers, nan=default)


def realised(market: Market, options: Options, p: float, q: float) -> float:
    """The objective that posted prices reach in a market, when greedy hires among those who accept."""
    if terms := terms_to_apply(market, options):
        from socvis_graph.pricing.campaigns.quick import realised_under

        return realised_under(market, options, terms, p, q)
    weighting = market.weights(options.objective)
    weights = weighting.at(int(prices.joining(market.requesters.values, p)))
    willing = np.flatnonzero(market.suppliers.values <= q)
    covered = coverage(market.covers, greedy(market.covers, willing, weights, options.budget), weights)
    return covered / weighting.scale if options.objective == "welfare" else float(prices.margin(p, q) * covered)


class Sampler:
    """Markets around the estimates. All share one market's visible sets."""

    def __init__(self, market: Market, options: Options, spread: tuple[Floats, Floats]) -> None:
        top = exact(market.top_price)
        step_p, step_q = (step or float(exact(STEP) * top) for step in options.steps_up_to(market.top_price))
        finest = float(exact(_FINEST_STEP) * top)
        if min(step_p, step_q) < finest:
            raise InputError(f"that step is past the limit: the finest with uncertainty is {finest:g}")
        self._options = replace(options, step=None, step_p=step_p, step_q=step_q)
        self._market = market
        self._spread = spread
        self._highest = MAX_AMOUNT if options.currency else 1
        self.cut_short = False

    def _markets(self, stream: int, description: str, clock: Clock, count: int) -> Iterator[Market]:
        """Up to `count` markets from one stream of random numbers, within a share of the time that is left."""
        random, market = np.random.default_rng([self._options.seed, stream]), self._market
        reserve = clock.left() * (1 - _SHARE_OF_TIME)
        with progress.task(description, count) as task:
            for drawn in range(count):
                if drawn >= _FEWEST_SAMPLES and clock.left() <= reserve:
                    self.cut_short = True
                    return
                sides = zip((market.requesters.values, market.suppliers.values), self._spread, strict=True)
                yield market.revalued(*(random.normal(values, sd).clip(0, self._highest) for values, sd in sides))
                task.advance()

    def best_prices(self, plain: Choice | None, clock: Clock) -> tuple[float, float] | None:
        """The lattice prices with the best mean, or None if none ever earns.

        Among equals the highest p wins, and then the highest q, as on the paper's grid. Under terms every pair of
        prices is an assignment to solve, so the lattice is climbed from the `plain` optimum and not swept.
        """
        options = replace(self._options, method="greedy")
        lattice = Grid(self._market, options)
        if terms_to_apply(self._market, self._options):
            from socvis_graph.pricing.campaigns.quick import best_mean_prices

            markets = list(self._markets(0, "Sampling markets", clock, SAMPLES_UNDER_TERMS))
            with clock.limited_to(_SHARE_OF_TIME_UNDER_TERMS):
                best = best_mean_prices(markets, self._options, (lattice.p, lattice.q), plain, clock)
                self.cut_short |= clock.over()
            return best
        sums = np.zeros((len(lattice.p), len(lattice.q)))
        for market in self._markets(0, "Pricing sampled markets", clock, SAMPLES):
            grid = Grid(market, options)
            for row in grid.rows():
                objective = grid.row(row)[1]
                sums[row, : len(objective)] += objective
        row, column = divmod(sums.size - 1 - int(sums.ravel()[::-1].argmax()), len(lattice.q))
        return (float(lattice.p[row]), float(lattice.q[column])) if sums[row, column] > 0 else None

    def forecast(self, chosen: tuple[float, float], plain: Choice | None, clock: Clock) -> Forecast:
        """How the chosen prices and the plain optimum's fare on fresh samples."""
        posted = [chosen, (plain.p, plain.q) if plain else None]
        reached = np.array([
            [realised(market, self._options, *pair) if pair else 0.0 for pair in posted]
            for market in self._markets(1, "Forecasting on fresh samples", clock, SAMPLES)
        ])  # fmt: skip
        outlooks = []
        for pair, values in zip(posted, reached.T, strict=True):
            (p, q), (low, high) = pair or (None, None), np.percentile(values, (5, 95)).tolist()
            outlooks.append(Outlook(p=p, q=q, mean=float(values.mean()), p5=low, p95=high))
        return Forecast(samples=len(reached), chosen=outlooks[0], plain=outlooks[1])
