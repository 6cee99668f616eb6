"""Each hired supplier's contribution: its Shapley value in the game whose worth is the increase I."""

import math

import numpy as np

from socvis_graph.support import progress
from socvis_graph.support.arrays import Floats, Ints, Sets
from socvis_graph.visibility.sets import bitmap, gains, gains_in_turn, members_in, times_covered

CONFIDENCE = 0.95


def exact_shapley(covers: Sets, hired: Ints, weights: Ints) -> Floats:
    """The exact values: each column's weight is split evenly among the hired suppliers who cover it.

    >>> from socvis_graph.visibility.sets import from_lists
    >>> covers = from_lists(np.array([0, 2, 5]), np.array([0, 1, 1, 2, 3]), 4)
    >>> exact_shapley(covers, np.arange(2), np.ones(64, np.int64)).tolist()
    [1.5, 2.5]
    """
    times = times_covered(covers, hired, len(weights))
    values = []
    for row in hired.tolist():
        members = members_in(covers, row)
        # Whole weights are summed before any division, so the order of the columns cannot change a digit.
        by_times = np.bincount(times[members], weights[members])[1:]
        values.append(math.fsum(by_times / np.arange(1, len(by_times) + 1)))
    return np.array(values)


def sampled_shapley(covers: Sets, hired: Ints, weights: Ints, rounds: int, seed: int) -> tuple[Floats, int, float]:
    """`paper.sampling` for all suppliers at once, from the same orders. One random supplier takes the remainder.

    Returns the values, that supplier's place in `hired`, and Theorem 9's bound on each other's error, which
    holds with probability CONFIDENCE.
    """
    random = np.random.default_rng(seed)
    sums = np.zeros(len(hired))
    total = 0
    remainder = int(random.integers(len(hired)))
    with progress.task("Sampling Shapley values", rounds) as task:
        for _ in range(rounds):
            order = random.permutation(len(hired))
            added = gains_in_turn(covers, hired[order], weights, bitmap(len(weights)))
            sums[order] += added
            total = int(added.sum())
            task.advance()
    values = sums / rounds
    values[remainder] = max(total - math.fsum(np.delete(values, remainder)), 0)
    largest_gain = int(gains(covers, hired, weights, bitmap(len(weights))).max())
    return values, remainder, largest_gain * math.sqrt(math.log(2 / (1 - CONFIDENCE)) / (2 * rounds))
