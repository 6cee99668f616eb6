"""Two Lagrangian bounds on the assignment at fixed prices. Both split by supplier, so neither needs a solver.

`CapRelaxation` keeps the terms and ignores that suppliers overlap. `OverlapRelaxation` does the reverse.
Any multipliers give a true bound, so a search that is cut short only gives a weaker one.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from socvis_graph.pricing.campaigns.assignment import empty_shortlist
from socvis_graph.pricing.campaigns.campaign import Campaign, Limits
from socvis_graph.pricing.campaigns.moves import Shortlist, shortlist
from socvis_graph.pricing.campaigns.reach import gains_alone
from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support.arrays import Floats, Ints, Members
from socvis_graph.support.kernels import kernel
from socvis_graph.visibility import sets

# Sums of floats are raised by this share, which is far more than their rounding, whatever the size of the amounts.
SLACK = 1e-11
MOST_OVERLAPS = 32_000_000
_UNCOUNTED = -1
_WEIGHT_UNITS = 2**30


class Dual(NamedTuple):
    """A relaxation at some multipliers: a constant, plus the scores of the best candidates that the budget allows."""

    bound: float
    scores: Floats
    """At least what each candidate would add."""
    chosen: Ints
    """The places of the best."""
    slope: Floats
    """A subgradient of the bound."""

    def needed(self, budget: int, floor: float) -> np.ndarray:
        """Which candidates can be part of a plan above `floor`: the bound with each forced in must still pass it."""
        displaced = self.scores[self.chosen].min() if len(self.chosen) == budget else 0.0
        return self.bound - np.maximum(displaced - self.scores, 0) > floor


class Relaxation(Protocol):
    """A bound as a function of multipliers, each from 0 to its entry of `highest`."""

    highest: Floats

    def at(self, multipliers: Floats, floor: float) -> Dual:
        """The bound. Scores may be left loose for candidates who cannot lift a plan above `floor`."""


class OverlapRows(NamedTuple):
    """For each supplier that was counted, the requesters to whom it brings less than its cover, and how many."""

    firsts: Ints
    lasts: Ints
    requesters: Members
    gains: Members


class Overlaps:
    """Sparse rows of gains, counted only for the suppliers whom a bound comes to rest on."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        suppliers = len(campaign.sizes)
        self._used = 0
        empty = np.zeros(0, np.uint32)
        self.rows = OverlapRows(np.full(suppliers, _UNCOUNTED), np.full(suppliers, _UNCOUNTED), empty, empty)

    def count(self, suppliers: Ints, clock: Clock) -> bool:
        """Count these suppliers' rows, as far as time and memory allow. Returns whether any was counted."""
        campaign = self._campaign
        gains = np.zeros(len(campaign.valuations), np.int64)
        nobody = sets.bitmap(campaign.market.width)
        for done, supplier in enumerate(suppliers.tolist()):
            if clock.over() or self._used + len(gains) > MOST_OVERLAPS:
                return done > 0
            gains_alone(campaign.reach, supplier, nobody, gains)
            short = np.flatnonzero((gains < campaign.sizes[supplier]) & campaign.is_read)
            end = self._used + len(short)
            if end > len(self.rows.gains):
                length = min(2 * end, MOST_OVERLAPS)
                grown = np.resize(self.rows.requesters, length), np.resize(self.rows.gains, length)
                self.rows = OverlapRows(self.rows.firsts, self.rows.lasts, *grown)
            self.rows.requesters[self._used : end] = short
            self.rows.gains[self._used : end] = gains[short]
            self.rows.firsts[supplier] = self._used
            self.rows.lasts[supplier] = end
            self._used = end
        return True


@kernel
def _score(
    rows: OverlapRows, limits: Limits, is_read: NDArray[np.bool_], supplier: int, size: int, best: Shortlist
) -> int:
    """Shortlist a supplier's best edges as if it were hired alone. A gain that is unknown is taken to fit exactly."""
    most = limits.follows[supplier]
    entry = rows.firsts[supplier]
    last = rows.lasts[supplier]
    count = 0
    to_beat = 0.0
    for requester in range(len(limits.room)):
        gain = size
        if entry < last and rows.requesters[entry] == requester:
            gain = np.int64(rows.gains[entry])
            entry += 1
        if gain > limits.room[requester]:
            if last != _UNCOUNTED and is_read[requester]:
                continue
            gain = limits.room[requester]
        if limits.worth[requester] * gain > to_beat:
            count = shortlist(best, count, most, limits.worth[requester] * gain, requester, gain)
            if count == most:
                to_beat = best.values[0]
    return count


@kernel
def _score_all(
    rows: OverlapRows,
    limits: Limits,
    is_read: NDArray[np.bool_],
    suppliers: Ints,
    sizes: Ints,
    best: Shortlist,
    scores: Floats,
    demand: Floats,
) -> None:
    """Write each supplier's score, and add the viewers of its best edges to each requester's `demand`."""
    for place in range(len(suppliers)):
        scores[place] = 0.0
        for edge in range(_score(rows, limits, is_read, suppliers[place], sizes[suppliers[place]], best)):
            scores[place] += best.values[edge]
            demand[best.requesters[edge]] += best.gains[edge]


class CapRelaxation:
    """Each requester's room has a price. Every supplier then picks its best edges at those prices, alone."""

    def __init__(self, campaign: Campaign, overlaps: Overlaps, limits: Limits, candidates: Ints, clock: Clock) -> None:
        self.highest = limits.worth
        self._campaign = campaign
        self._overlaps = overlaps
        self._limits = limits
        self._candidates = candidates
        self._clock = clock
        self._best = empty_shortlist(len(limits.room))
        self._most_gain = np.minimum(campaign.sizes[candidates], limits.room.max())
        # Nobody gains more viewers than the candidates cover and it lacks. That limits those without a cap, too.
        reach = campaign.reach
        covered = sets.union(reach.covers, candidates, sets.bitmap(campaign.market.width))
        seen = sets.shared(reach.seen, reach.seen_row[: len(limits.room)], covered)
        self._capacity = np.minimum(limits.room, int(np.bitwise_count(covered).sum()) - seen)
        self.all_caps = float(limits.worth @ self._capacity) * (1 + SLACK)
        """The bound at the highest multipliers: every requester gets all that it can."""

    def at(self, multipliers: Floats, floor: float) -> Dual:
        while True:
            dual = self._at(multipliers, floor)
            uncounted = self._overlaps.rows.firsts[self._candidates] == _UNCOUNTED
            if not uncounted[dual.chosen].any() or dual.bound <= floor:
                return dual
            ranked = np.flatnonzero(uncounted)[np.argsort(-dual.scores[uncounted], kind="stable")]
            count = max(2 * len(dual.chosen), np.count_nonzero(~uncounted) // 2)
            if not self._overlaps.count(self._candidates[ranked[:count]], self._clock):
                return dual

    def _at(self, multipliers: Floats, floor: float) -> Dual:
        budget = self._campaign.options.budget
        limits = self._limits._replace(worth=self._limits.worth - multipliers)
        constant = float(multipliers @ self._capacity)
        # A rough score from the size alone spares most candidates a pass over the requesters.
        best_worths = np.concatenate(([0], np.cumsum(np.sort(limits.worth)[::-1])))
        scores = self._most_gain * best_worths[limits.follows[self._candidates]]
        ranked = np.argsort(-scores, kind="stable")
        chosen = ranked[:budget]
        done = 0
        while done < len(ranked) and scores[ranked[done]] >= max(scores[chosen].min(), 1e-300):
            if self._clock.over():
                break
            batch = ranked[done : done + max(2 * budget, done, 16)]
            scores[batch] = self._scores(limits, batch)[0]
            done += len(batch)
            chosen = ranked[np.argsort(-scores[ranked[: max(done, budget)]], kind="stable")[:budget]]
        chosen = np.argsort(-scores, kind="stable")[:budget]
        slope = self._capacity - self._scores(limits, chosen)[1]
        return Dual((constant + scores[chosen].sum()) * (1 + SLACK), scores, chosen, slope)

    def _scores(self, limits: Limits, places: Ints) -> tuple[Floats, Floats]:
        campaign = self._campaign
        scores = np.zeros(len(places))
        demand = np.zeros(len(limits.room))
        suppliers = self._candidates[places]
        _score_all(self._overlaps.rows, limits, campaign.is_read, suppliers, campaign.sizes, self._best, scores, demand)
        return scores, demand


class OverlapRelaxation:
    """The paper's weighted coverage. Part of each viewer's weight is granted, and every cover earns the rest."""

    def __init__(self, campaign: Campaign, limits: Limits, candidates: Ints) -> None:
        market = campaign.market
        weights = market.weights(campaign.options.objective)
        self.highest = weights.at(len(limits.room)) / weights.scale
        self._covers = market.covers
        self._candidates = candidates
        self._budget = campaign.options.budget
        self._nobody = sets.bitmap(market.width)
        self._unit = (self.highest.max() or 1) / _WEIGHT_UNITS

    def reached_by(self, places: Ints) -> float:
        """The coverage of some candidates, which no bound of this kind can go below."""
        covered = sets.union(self._covers, self._candidates[places], self._nobody.copy())
        return float(self.highest[sets.members_of(covered)].sum())

    def at(self, multipliers: Floats, floor: float) -> Dual:
        rest = np.ceil((self.highest - multipliers) / self._unit).astype(np.int64)
        scores = sets.gains(self._covers, self._candidates, rest, self._nobody) * self._unit
        chosen = np.argsort(-scores, kind="stable")[: self._budget]
        slope = 1.0 - sets.times_covered(self._covers, self._candidates[chosen], len(rest))
        return Dual((multipliers.sum() + scores[chosen].sum()) * (1 + SLACK), scores, chosen, slope)


class Multipliers(NamedTuple):
    """Where a subgradient search stands, so that a smaller box can go on from there."""

    values: Floats
    aim: float = 0.05
    """The share by which the next step tries to lower the bound."""


def minimise(
    relaxation: Relaxation, start: Multipliers, floor: float, steps: int, clock: Clock
) -> tuple[Dual, Multipliers]:
    """Lower a bound by projected subgradient steps of Polyak's length, and stop early at `floor`."""
    highest = relaxation.highest
    values = np.zeros(len(highest))
    shared = min(len(highest), len(start.values))
    values[:shared] = np.minimum(start.values[:shared], highest[:shared])
    best = dual = relaxation.at(values, floor)
    best_values = values
    aim = start.aim
    direction = np.zeros(len(highest))
    for _ in range(steps):
        if best.bound <= floor or clock.over():
            break
        # Part of the last direction is kept, since plain subgradients zigzag.
        direction = 0.6 * direction + 0.4 * dual.slope
        direction[np.where(direction > 0, values <= 0, values >= highest)] = 0
        length = float(direction @ direction)
        if length < 1e-9:
            break
        target = best.bound * (1 - aim)
        values = np.clip(
            values - direction * (0.4 * min(dual.bound - target, 2 * aim * best.bound) / length), 0, highest
        )
        dual = relaxation.at(values, floor)
        if dual.bound < best.bound:
            best = dual
            best_values = values
            aim = min(aim * 1.2, 0.2)
        else:
            aim *= 0.85
    return best, Multipliers(best_values, aim)
