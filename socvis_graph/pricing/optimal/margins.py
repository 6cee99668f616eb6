"""Bounds on revenue over a range of prices, from a coverage that was worked out once.

Level i of the range has the price `p[i]`, and `joined[i]` requesters. There are two bounds:

- by its ends: every level gets the first level's price and the last level's weights;
- by head: each level keeps its own price and its own number of requesters, and those who join inside the range
  count as seen by nobody yet. That is far tighter where few users see each requester.

Floats only ever prune, so each is pushed to the safe side by more than its rounding error. That error is a share
of the price and not of the margin, which can be far smaller.
"""

import numpy as np

from socvis_graph.pricing.optimal.bounds import NEVER, SLACK
from socvis_graph.support.arrays import Floats, Ints
from socvis_graph.support.jit.kernels import small_kernel


@small_kernel
def needs(
    p: Floats, joined: Ints, first: int, last: int, q: Floats, new_share: float, goal: float
) -> tuple[Floats, Ints, bool]:
    """What a coverage is worth between two levels, for each of the rising `q`.

    Returns the most revenue for a unit of coverage, a coverage that certainly stays below `goal`, and whether
    these are by head.
    """
    highest_p = p[first]
    low_q = q[0]
    high_q = min(q[-1], highest_p)
    at_low_q = 0.0
    at_high_q = 0.0
    for level in range(first, last + 1):
        heads = joined[level] / joined[last]
        at_low_q = max(at_low_q, (p[level] - low_q) * heads)
        at_high_q = max(at_high_q, (p[level] - high_q) * heads)

    # Estimate both bounds for a typical set, and take the lower. Either is true.
    joined_before = joined[first - 1] / joined[last] if first else 0.0
    estimate_by_head = at_low_q * (1 - (1 - new_share) * joined_before)
    estimate_by_ends = (highest_p - low_q) * new_share
    by_head = first < last and estimate_by_head < estimate_by_ends

    scale = np.zeros(len(q))
    need = np.empty(len(q), np.int64)
    for place in range(len(q)):
        need[place] = NEVER
        if q[place] >= highest_p:
            continue
        margin = highest_p - q[place]
        if by_head:  # the best level's revenue is convex in q, so its chord lies above it
            along = (q[place] - low_q) / (high_q - low_q) if high_q > low_q else 0.0
            margin = at_low_q + (at_high_q - at_low_q) * along
        scale[place] = margin + SLACK * highest_p
        need[place] = min(goal * (1 - SLACK) / scale[place], NEVER)
    return scale, need, by_head


@small_kernel
def by_level(p: Floats, joined: Ints, q: Floats, limits: Ints, by_head: bool) -> Floats:
    """The most revenue at each level of a range, when the coverage at each rising q is at most its limit."""
    most = np.zeros(len(p))
    highest_limit = 0
    for place in range(len(q)):
        if limits[place] <= highest_limit:  # a higher q matters only with a higher limit
            continue
        highest_limit = limits[place]
        for level in range(len(p)):
            heads = joined[level] / joined[-1] if by_head else 1.0
            margin = p[level] - q[place] + SLACK * p[level]
            most[level] = max(most[level], margin * heads * highest_limit * (1 + SLACK))
    return most
