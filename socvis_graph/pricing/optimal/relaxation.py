"""The linear relaxation of hiring, solved by HiGHS.

Nothing is proved here. The dual values only suggest how to split the weights, and `bounds` then works out what
that split proves in whole numbers. So no tolerance of the solver can hide a better plan.
"""

from typing import NamedTuple

import numpy as np

from socvis_graph.pricing.core.clock import Clock
from socvis_graph.support.arrays import Bits, Floats, Ints
from socvis_graph.support.kernels import first_of, lowest_bit, small_kernel, without_lowest
from socvis_graph.visibility.sets import Sets, members_in

# HiGHS runs for this many simplex iterations at a time, so that Ctrl-C is noticed and runs repeat exactly.
_ITERATIONS = 500


class Relaxed(NamedTuple):
    """How far each pool member is hired, and the share of each column's weight to grant."""

    hired: Floats
    shares: Floats


@small_kernel
def _signatures(covers: Sets, pool: Ints, taken: Bits, codes: Bits) -> tuple[Bits, Ints]:
    """For each column, a code of the suppliers who cover it, and their number."""
    signatures, counts = np.zeros(64 * len(taken), np.uint64), np.zeros(64 * len(taken), np.int64)
    for place, row in enumerate(pool):
        for entry in range(covers.starts[row], covers.starts[row + 1]):
            word = covers.words[entry]
            mask = covers.masks[entry] & ~taken[word]
            while mask:
                signatures[first_of(word) + lowest_bit(mask)] ^= codes[place]
                counts[first_of(word) + lowest_bit(mask)] += 1
                mask = without_lowest(mask)
    return signatures, counts


def relax(covers: Sets, pool: Ints, weights: Ints, taken: Bits, budget: int, clock: Clock) -> Relaxed | None:
    """Solve the relaxation, or return None if the clock ran out first.

    Columns that the same suppliers cover are merged, in an order that does not depend on how users are numbered.
    """
    import highspy

    codes = np.random.default_rng(0).integers(2**64, size=len(pool), dtype=np.uint64)
    signatures, counts = _signatures(covers, pool, taken, codes)
    contested = np.flatnonzero((counts > 1) & (weights > 0))
    _, firsts, groups = np.unique(signatures[contested], return_index=True, return_inverse=True)
    size = len(firsts)
    group_weights = np.zeros(size, np.int64)
    np.add.at(group_weights, groups, weights[contested])
    group_of = np.full(len(weights), -1, np.int32)
    group_of[contested[firsts]] = np.arange(size)
    own_weights, entries = np.where(counts == 1, weights, 0), []
    costs: Floats = np.concatenate((np.zeros(len(pool)), group_weights))
    for place, row in enumerate(pool.tolist()):
        members = members_in(covers, row)
        costs[place] = own_weights[members].sum()
        met = group_of[members]
        entries.append(np.append(np.sort(met[met >= 0]), size))

    # Rows: a group is covered no further than its suppliers are hired; and the budget.
    unit = max(float(costs.max()), 1) / 1e4
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(costs), size + 1
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = -costs / unit, np.zeros(len(costs)), np.ones(len(costs))
    lp.row_lower_, lp.row_upper_ = np.full(size + 1, -np.inf), np.append(np.zeros(size), budget)
    index = np.concatenate(entries)
    lp.a_matrix_.start_ = np.cumsum([0, *map(len, entries), *[1] * size])
    lp.a_matrix_.index_ = np.concatenate((index, np.arange(size)))
    lp.a_matrix_.value_ = np.concatenate((np.where(index == size, 1.0, -1.0), np.ones(size)))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_iteration_limit", _ITERATIONS)
    solver.passModel(lp)
    while True:
        if clock.over():
            return None
        solver.setOptionValue("time_limit", solver.getRunTime() + clock.left())
        solver.run()
        paused = highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kTimeLimit
        if solver.getModelStatus() not in paused:
            break
    solution, shares = solver.getSolution(), np.zeros(len(weights))
    if not solution.dual_valid:
        return Relaxed(np.zeros(len(pool)), shares)
    paid = -np.asarray(solution.row_dual)[:size] * unit
    shares[contested] = np.nan_to_num(1 - paid / group_weights).clip(0, 1)[groups]
    return Relaxed(np.asarray(solution.col_value)[: len(pool)], shares)
