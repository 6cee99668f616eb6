"""Quick guesses of what suppliers would bring, from a sample of the requesters. They order work and prove nothing."""

from typing import NamedTuple

import numpy as np

from socvis_graph.pricing.campaigns.reach import Reach, gains_alone
from socvis_graph.support.arrays import Floats, Ints, IntTable
from socvis_graph.support.kernels import kernel

_SAMPLE = 20
# A supplier who fits nobody in the sample may still fit a few others.
_EDGES_BY_LUCK = 0.01


class Sample(NamedTuple):
    """Sampled requester j stands for those from `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    gains: IntTable
    """A row for each supplier: what it brings each sampled requester, falling."""
    sampled: IntTable
    """Which sampled requester each of those gains is for."""


def sample_of(reach: Reach) -> Sample:
    """A sample that is densest among the highest valuations, since high prices admit only those."""
    count = len(reach.seen_row)
    ranks = np.concatenate((np.geomspace(1, count + 1, _SAMPLE), np.linspace(1, count + 1, _SAMPLE)))
    starts = np.unique(ranks.round().astype(np.int64)) - 1
    rows = reach.seen_row[starts[:-1]]
    unblocked = reach._replace(seen_row=rows, block_starts=np.zeros(len(starts), np.int64))
    gains = gains_alone(unblocked, reach.covers.rows, len(rows))
    sampled = np.argsort(-gains, axis=1, kind="stable")
    return Sample(starts, np.take_along_axis(gains, sampled, axis=1), sampled)


def likely_viewers(sample: Sample, suppliers: Ints, follows: Ints, room: Ints) -> Floats:
    """The viewers that each of `suppliers` is likely to bring in all, given everyone's `follows` and `room`."""
    viewers = np.zeros(len(suppliers))
    if room.any():
        share_with_room = np.cumsum(np.bincount(room)[::-1])[::-1] / len(room)
        stands_for = np.diff(np.minimum(sample.starts, len(room)))
        _guess(sample, suppliers, follows, stands_for, share_with_room, viewers)
    return viewers


@kernel
def _guess(
    sample: Sample, suppliers: Ints, follows: Ints, stands_for: Ints, share_with_room: Floats, viewers: Floats
) -> None:
    most_room = len(share_with_room) - 1
    for place in range(len(suppliers)):
        supplier = suppliers[place]
        left = float(follows[supplier])
        for rank in range(len(stands_for)):
            gain = sample.gains[supplier, rank]
            if gain <= most_room:
                edges = min(left, stands_for[sample.sampled[supplier, rank]] * share_with_room[gain])
                viewers[place] += edges * gain
                left -= edges
                if left == 0:
                    break
        largest = max(sample.gains[supplier, 0], 1)
        fitting = min(largest, most_room)
        viewers[place] += min(left, _EDGES_BY_LUCK) * fitting * fitting / largest
