"""Revenue over a range of prices, from a coverage that was worked out once.

Level i of the range has the price `p[i]`, and `joined[i]` requesters. There are two ways to bound it:

- plain: every level gets the first level's price and the last level's weights;
- hopeful: each level keeps its own price and its own number of requesters, and it is supposed that nobody yet sees
  those who join inside the range. That is far tighter where few users see each requester.

Floats only ever rule plans out, so each is pushed to the safe side by more than its rounding error.
"""

import numpy as np

from socvis_graph.pricing.optimal.bounds import NEVER, SLACK
from socvis_graph.support.arrays import Floats, Ints
from socvis_graph.support.kernels import small_kernel


@small_kernel
def needs(
    p: Floats, joined: Ints, first: int, last: int, q: Floats, unseen: float, goal: float
) -> tuple[Floats, Ints, bool]:
    """For each rising q, the most revenue for a unit of coverage, and a coverage that certainly stays below `goal`;
    and whether these are for hopeful weights."""
    low, high = q[0], min(q[-1], p[first])
    hope_low = hope_high = 0.0
    for level in range(first, last + 1):
        hope_low = max(hope_low, (p[level] - low) * joined[level] / joined[last])
        hope_high = max(hope_high, (p[level] - high) * joined[level] / joined[last])
    known = joined[first - 1] / joined[last] if first else 0.0
    hopeful = first < last and hope_low * (1 - (1 - unseen) * known) < (p[first] - low) * unseen
    scale, need = np.zeros(len(q)), np.empty(len(q), np.int64)
    for place in range(len(q)):
        need[place] = NEVER
        if q[place] < p[first]:
            scale[place] = p[first] - q[place] + SLACK * p[first]
            if hopeful:  # the best level's revenue is convex in q, so its chord lies above it
                along = (q[place] - low) / (high - low) if high > low else 0.0
                scale[place] = hope_low + (hope_high - hope_low) * along + SLACK * p[first]
            need[place] = min(goal * (1 - SLACK) / scale[place], NEVER)
    return scale, need, hopeful


@small_kernel
def by_level(p: Floats, joined: Ints, q: Floats, limits: Ints, hopeful: bool) -> Floats:
    """The most revenue at each level of a range, when the coverage at each rising q is at most its limit."""
    most, highest = np.zeros(len(p)), 0
    for place in range(len(q)):
        if limits[place] > highest:  # a dearer q matters only with a higher limit
            highest = limits[place]
            for level in range(len(p)):
                share = joined[level] / joined[-1] if hopeful else 1.0
                most[level] = max(most[level], (p[level] - q[place] + SLACK * p[level]) * share * highest * (1 + SLACK))
    return most
