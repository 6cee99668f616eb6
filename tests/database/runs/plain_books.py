"""Settling as its definition reads, on plain sets and exact fractions. It shares no code with socvis."""

import math
from collections import Counter
from fractions import Fraction


def visible(follows, user, hops):
    """The user, and all who reach it in at most `hops` follows."""
    seen = {user}
    for _ in range(hops):
        seen |= {follower for follower, followed in follows if followed in seen}
    return seen


def new_viewers(base, edges, requester, tau):
    """Those who come to see a requester when its own new followers are added to the graph."""
    own = {edge for edge in edges if edge[1] == requester}
    return visible(base | own, requester, tau) - visible(base, requester, tau)


def settled(base, delivered, quoted, tau):
    """Each requester's increase and each supplier's contribution, for a graph `base` that lacks the run's edges."""
    increases = {}
    contributions = Counter()
    for requester, most in quoted.items():
        viewers = new_viewers(base, delivered, requester, tau)
        increases[requester] = min(len(viewers), most)
        brought = {edge[0]: new_viewers(base, {edge}, requester, tau) for edge in delivered if edge[1] == requester}
        for viewer in viewers:
            bringers = [supplier for supplier in brought if viewer in brought[supplier]]
            for supplier in bringers:
                contributions[supplier] += Fraction(increases[requester], len(viewers) * len(bringers))
    return increases, contributions


def amount(price, viewers, currency, rounding):
    """What so many viewers come to. In dollars `rounding` takes that to a cent."""
    exact = Fraction(str(price)) * viewers
    return Fraction(rounding(exact * 100), 100) if currency else exact


def payment(p, increase, currency):
    # A price that a cap sets, such as 1/3, stands for that fraction.
    return amount(Fraction(str(p)).limit_denominator(10**6), increase, currency, math.floor)


def reward(q, contribution, currency):
    return amount(q, contribution, currency, math.ceil)
