"""From prices and hires to a plan: every increase, payment, contribution, reward and utility."""

from fractions import Fraction

import numpy as np
import pandas as pd

from socvis_graph.market import prices
from socvis_graph.market.market import Market
from socvis_graph.market.prices import Choice, margin, times
from socvis_graph.model.options import Options
from socvis_graph.model.plan import EDGE_COLUMNS, REQUESTER_COLUMNS, SUPPLIER_COLUMNS, Further, Plan, Sampling, table
from socvis_graph.pricing.core import shapley
from socvis_graph.pricing.core.lazy_greedy import greedy
from socvis_graph.support import progress
from socvis_graph.support.arrays import Ints
from socvis_graph.visibility import sets

_NOT_HIRED_SHOWN = 5


def settle(market: Market, options: Options, choice: Choice) -> Plan:
    """The plan of a choice, as `feasible` and without a bound."""
    p, q, hired = choice.p, choice.q, np.sort(choice.hired)
    joined = int(prices.joining(market.requesters.values, p))
    with progress.task("Working out payments and rewards"):
        requesters = _requesters(market, joined, p, hired)
        suppliers, sampling = _suppliers(market, options, market.counting.at(joined), q, hired)
        already_following = _already_following(market, joined, hired)
    increase = int(requesters["increase"].sum())
    revenue = float(margin(p, q) * increase) if increase else 0.0
    welfare = prices.total(market.requesters.values[:joined], requesters["increase"].to_numpy())
    return Plan(
        options=options,
        status="feasible",
        p=p,
        q=q,
        value=welfare if options.objective == "welfare" else revenue,
        revenue=revenue,
        welfare=welfare,
        increase=increase,
        suppliers=suppliers,
        requesters=requesters,
        already_following=already_following,
        further=_further(market, options, choice, joined),
        sampling=sampling,
    )


def _requesters(market: Market, joined: int, p: float, hired: Ints) -> pd.DataFrame:
    users = market.requesters.users[:joined]
    values = market.requesters.values[:joined]
    expander = market.expander
    covered = market.columns[sets.members_of(sets.union(market.covers, hired, sets.bitmap(market.width)))]
    with market.expanding:
        sizes, seen = expander.overlap(users, market.tau, sets.bitmap_of(covered, expander.size)).T
    increase = len(covered) - seen
    columns = market.names(users), values, increase, times(p, increase), times(values, increase, p), sizes - 1
    return table(REQUESTER_COLUMNS, dict(zip(REQUESTER_COLUMNS, columns, strict=True)))


def _suppliers(
    market: Market, options: Options, counting: Ints, q: float, hired: Ints
) -> tuple[pd.DataFrame, Sampling | None]:
    names, values, sampling = (
        market.names(market.suppliers.users[hired]),
        market.suppliers.values[hired],
        None,
    )
    if options.shapley == "sampled" and len(hired):
        shares, last, error = shapley.sampled_shapley(market.covers, hired, counting, options.rounds, options.seed)
        sampling = Sampling(
            rounds=options.rounds, confidence=shapley.CONFIDENCE, error_bound=error, remainder=names[last]
        )
    else:
        shares = shapley.exact_shapley(market.covers, hired, counting)
    rows = zip(names, values, shares, times(q, shares), times(q, shares, values), strict=True)
    return table(SUPPLIER_COLUMNS, sorted(rows, key=lambda row: (-row[2], row[0]))), sampling


def _already_following(market: Market, joined: int, hired: Ints) -> pd.DataFrame:
    users, pairs = market.requesters.users[:joined], []
    expander = market.expander
    with market.expanding:
        suppliers = sets.bitmap_of(market.suppliers.users[hired], expander.size)
        for places, followers in expander.batches(users, 1):
            among = followers._replace(masks=followers.masks & suppliers[followers.words])
            for row in np.flatnonzero(sets.shared(among, among.rows, suppliers)).tolist():
                pairs += [(supplier, users[places[row]]) for supplier in sets.members_in(among, row).tolist()]
    supplier, requester = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return table(EDGE_COLUMNS, sorted(zip(market.names(supplier), market.names(requester), strict=True)))


def _further(market: Market, options: Options, choice: Choice, joined: int) -> list[Further]:
    """The hired suppliers by falling gain, and then the next few whom a larger budget would hire."""
    covers, hired, weighting = market.covers, np.sort(choice.hired), market.weights(options.objective)
    weights = weighting.at(joined)
    adding = greedy(covers, hired, weights, len(hired))
    willing = np.flatnonzero(market.suppliers.values <= choice.q)
    others = greedy(covers, willing, weights, _NOT_HIRED_SHOWN, sets.union(covers, hired, sets.bitmap(market.width)))
    order = np.concatenate((adding, np.setdiff1d(hired, adding), others))
    unit = Fraction(1, weighting.scale) if options.objective == "welfare" else margin(choice.p, choice.q)
    added = sets.gains_in_turn(covers, order, weights, sets.bitmap(market.width)).tolist()
    return [
        Further(user=name, gain=float(unit * gain), hired=place < len(hired))
        for place, (name, gain) in enumerate(zip(market.names(market.suppliers.users[order]), added, strict=True))
    ]
