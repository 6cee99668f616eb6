"""A good split of the weights without a linear program, for pools whose program would be too large.

Subgradient steps: a column that the best-scoring suppliers cover more than once should be granted more of its
weight, and one that they miss should be granted less. Like the relaxation, this only suggests; `bounds` proves.
"""

import numpy as np

from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support.arrays import Bits, Floats, Ints
from socvis_graph.visibility.sets import Sets, gains, members_of, times_covered, union

_STEPS = 49
# Every few steps score the whole pool; those between score only its leaders.
_WHOLE_EVERY, _CANDIDATES = 6, 64
_FIRST_STRIDE, _SHRINK, _MOMENTUM = 0.3, 0.94, 0.85


def descend(
    covers: Sets, pool: Ints, weights: Ints, taken: Bits, budget: int, start: Floats | None, clock: Clock
) -> Floats:
    """Shares of each column's weight to grant, improved from `start` against the suppliers who score best."""
    open_weights = np.zeros(len(weights))
    coverable = members_of(union(covers, pool, taken.copy()) & ~taken)
    open_weights[coverable] = weights[coverable]
    open_weights *= 2**40 / int(weights[coverable].sum())
    shares = best = np.zeros(len(weights)) if start is None else start
    direction, stride, lowest, rivals = np.zeros(len(weights)), _FIRST_STRIDE, np.inf, pool
    for step in range(_STEPS):
        if clock.over():
            break
        paid = (open_weights * (1 - shares)).astype(np.int64)
        rivals = pool if step % _WHOLE_EVERY == 0 else rivals
        scores = gains(covers, rivals, paid, taken)
        ranked = np.argsort(-scores, kind="stable")
        bound = int(scores[ranked[:budget]].sum() - paid.sum())
        if step % _WHOLE_EVERY == 0 and bound < lowest:
            best, lowest = shares, bound
        rivals = rivals[ranked[: _CANDIDATES + 2 * budget]]
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * (times_covered(covers, rivals[:budget], len(weights)) - 1)
        shares, stride = (shares + stride * direction).clip(0, 1), stride * _SHRINK
    return best
