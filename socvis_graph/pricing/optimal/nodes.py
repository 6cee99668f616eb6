"""A node of the branch and bound, and the two ways to branch: on the price p, and on a supplier."""

from dataclasses import dataclass

import numpy as np

from socvis_graph.support.arrays import Floats, Ints


@dataclass
class Node:
    """The plans with a p from level `first` to level `last` that hire all of `forced` and some of `pool`.

    The pool is sorted by rising valuation, so a set's last member fixes q. `bounds[j]` limits the objective of
    the plans whose last hire from the pool is `pool[j]`, and is 0 once none of them can beat the incumbent.
    """

    first: int
    last: int
    pool: Ints
    bounds: Floats
    forced: Ints
    effort: int = 0
    """How often the node has outlasted its tools. It decides which come next."""

    @property
    def one_price(self) -> bool:
        """Whether all its plans have the same p."""
        return self.first == self.last

    @property
    def bound(self) -> float:
        """The most that any of its plans can reach, or 0 if none can beat the incumbent."""
        return float(np.maximum.reduce(self.bounds, initial=0))

    def between(self, first: int, last: int) -> "Node":
        """Its plans from one level to another."""
        return Node(first, last, self.pool, self.bounds, self.forced)

    def without(self, place: int) -> "Node":
        """Its plans that leave out `pool[place]`."""
        return Node(self.first, self.last, np.delete(self.pool, place), np.delete(self.bounds, place), self.forced)

    def forcing(self, place: int) -> "Node":
        """Its plans that hire `pool[place]` and at least one other member of the pool."""
        child = self.without(place)
        child.forced = np.append(self.forced, self.pool[place])
        # A set of earlier members now ends in the forced one, and so has that one's bound.
        child.bounds[:place] = self.bounds[place]
        return child
