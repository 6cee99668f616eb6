"""People change their minds: which answers no longer stand."""

import numpy as np
from numpy.typing import NDArray

from socvis_graph.model.tables import Answers
from socvis_graph.support.arrays import Ints


def contradicted(answers: Answers, sides: Ints) -> NDArray[np.bool_]:
    """Which answers a later one contradicts. `sides` has a number from 0 for each pair of a user and a role.

    A no falls to a later yes at the same or a worse price, and a yes to a later no at the same or a better one.
    """
    priced = ~np.isnan(answers.prices)
    # A higher rank is a worse price, on both sides.
    ranks = np.unique(np.where(answers.is_requester, answers.prices, -answers.prices), return_inverse=True)[1] + 1
    span = len(ranks) + 1
    newest_first = len(sides) - 1 - np.argsort(sides[::-1], kind="stable")
    # Each side's ranks are lifted above those of the sides before it, so that one running maximum serves them all.
    lift = sides[newest_first] * span
    yes = priced & answers.accepted
    no = priced & ~answers.accepted
    fallen = np.zeros(len(sides), np.bool_)
    for later, earlier, strength in ((yes, no, ranks), (no, yes, span - ranks)):
        strongest = np.empty(len(sides), np.int64)
        strongest[newest_first] = np.maximum.accumulate(lift + (strength * later)[newest_first]) - lift
        fallen |= earlier & (strongest >= strength)
    return fallen
