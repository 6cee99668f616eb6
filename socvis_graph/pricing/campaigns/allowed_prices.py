"""The prices of a campaign, in exact decimals: how many viewers each cap buys, and where that changes.

The highest p that a set of edges can bear is a valuation, or a cap divided by an increase. Those are the
*breakpoints*. A lattice or a fixed p only rounds a breakpoint down when it is posted.
"""

import math

import numpy as np

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.model.money import exact, price_within
from socvis_graph.model.options import Options
from socvis_graph.support.arrays import Floats, Ints

# Floats that are further apart than this share compare as their decimals do.
_NEAR = 1e-13


class AllowedPrices:
    """The prices that the options allow, and what they mean for the caps.

    Args:
        market: The market.
        options: Its steps and fixed prices are used.
        caps: Each requester's `max_spend`.
        most_viewers: A number that no requester's increase can pass.
    """

    def __init__(self, market: Market, options: Options, caps: Floats, most_viewers: int) -> None:
        self._valuations = market.requesters.values
        self._caps = caps
        self._distinct_caps, self._cap_of = np.unique(caps, return_inverse=True)
        self._most_viewers = most_viewers
        self._top = market.top_price
        self._fixed_p = options.p
        self._step_p, step_q = options.steps_up_to(market.top_price)
        self.costs = prices.lowest_prices(market.suppliers.values, step_q, options.q, market.top_price)
        """The lowest q that hires each supplier. It rises, and ends before those whom no allowed q hires."""

    def posted(self, highest: float) -> float:
        """The highest allowed p up to `highest`, or -1 if there is none."""
        if self._fixed_p is not None:
            return self._fixed_p if self._fixed_p <= highest else -1.0
        if self._step_p is None:
            return highest
        return float(prices.highest_prices(np.array([highest]), self._step_p, None, self._top)[0])

    def lowest_p(self, q: float) -> float:
        """The lowest allowed p that is at least `q`, or infinity if there is none."""
        found = prices.lowest_prices(np.array([q]), self._step_p, self._fixed_p, self._top)
        return float(found[0]) if len(found) else math.inf

    def room(self, p: float) -> Ints:
        """The most viewers that each requester who accepts `p` can pay for."""
        caps = self._distinct_caps
        if p == 0:
            bought = np.where(caps > 0, self._most_viewers, 0)
        else:
            ratio = np.minimum(caps, p * (self._most_viewers + 0.5)) / p
            bought = (ratio * (1 + _NEAR)).astype(np.int64)
            for place in np.flatnonzero(ratio * (1 - _NEAR) < bought).tolist():
                bought[place] = exact(caps[place]) // exact(p)
        return bought[self._cap_of[: prices.joining(self._valuations, p)]]

    def borne_by(self, increase: Ints) -> float:
        """The highest p at which the first requesters accept and can pay for these increases. Not all may be 0."""
        served = np.flatnonzero(increase)
        return min(float(self._valuations[served[-1]]), self._cap_price(served, increase[served], highest=False))

    def breakpoint_from(self, p: float) -> float:
        """The lowest breakpoint that is at least `p`, or infinity. Up to it, `room` stays as it is at `p`."""
        room = self.room(p)
        return self.borne_by(room) if room.any() else math.inf

    def breakpoint_below(self, p: float) -> float:
        """The highest breakpoint under `p`, or -1."""
        room = self.room(p)
        next_valuation = float(self._valuations[len(room)]) if len(room) < len(self._valuations) else -1.0
        capped = np.flatnonzero(room < self._most_viewers)
        if not len(capped):
            return next_valuation
        return max(next_valuation, self._cap_price(capped, room[capped] + 1, highest=True))

    def _cap_price(self, requesters: Ints, viewers: Ints, highest: bool) -> float:
        """The lowest or the highest of the prices at which these requesters' caps just buy these viewers."""
        caps = self._caps[requesters]
        ratios = caps / viewers
        extreme = ratios.max() if highest else ratios.min()
        if extreme == math.inf:
            return math.inf
        near = np.abs(ratios - extreme) <= extreme * _NEAR
        pairs = set(zip(caps[near].tolist(), viewers[near].tolist(), strict=True))
        found = [price_within(cap, count) for cap, count in pairs]
        return max(found) if highest else min(found)
