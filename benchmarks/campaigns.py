"""Plans under terms, on the 40 rows of expected-terms.csv, with compiled kernels.

    python -m benchmarks.campaigns [first | plans | memory]...

- first: how long a whole `price` call takes to reach the row's `greedy`, by trying ever longer time limits.
- plans: the value and the proven gap after 20 s. On Residence and Blogs, HiGHS then gets 20 s on the plain integer
  program. It is told our plan's prices, since revenue is not linear in prices and edges together.
- memory: the peak of a whole command, for ten times the requesters on one synthetic graph.
"""

import csv
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measuring import public_data, python, socvis, verdict

SECONDS = 20.0
FIRST_LIMITS = (0.05, 0.1, 0.2, 0.4, 0.7, 1.5, 3.0, 6.0)
# The file rounds `greedy` to six decimals.
ROUNDING = 1e-6


class Row(NamedTuple):
    graph: Path
    valuations: Path
    budget: int
    max_spend: float | None
    max_follows: int | None
    greedy: float

    def __str__(self) -> str:
        return f"{self.valuations.stem}, b {self.budget}, cap {self.max_spend}, follows {self.max_follows}".ljust(52)

    def price(self, network, seconds: float):
        return network.price(self.budget, max_spend=self.max_spend, max_follows=self.max_follows, time_limit=seconds)


def rows() -> Iterator[tuple[Row, object]]:
    """Each row, with its network already read."""
    import socvis_graph  # not at the top, since `memory` needs a small parent

    folder = public_data()
    with (folder / "expected-terms.csv").open() as file:
        for cells in csv.DictReader(file):
            row = Row(
                graph=folder / cells["graph"],
                valuations=folder / cells["valuations"],
                budget=int(cells["budget"]),
                max_spend=float(cells["max_spend"]) if cells["max_spend"] else None,
                max_follows=int(cells["max_follows"]) if cells["max_follows"] else None,
                greedy=float(cells["greedy"]),
            )
            yield row, socvis_graph.from_graph(row.graph, row.valuations)


def seconds_to_greedy(row: Row, network) -> float:
    for limit in FIRST_LIMITS:
        start = time.perf_counter()
        if row.price(network, limit).value >= row.greedy - ROUNDING:
            return time.perf_counter() - start
    return math.inf


def first() -> None:
    slowest = {True: 0.0, False: 0.0}
    for number, (row, network) in enumerate(rows()):
        if number == 0:
            row.price(network, 5)  # loads the kernels
        seconds = seconds_to_greedy(row, network)
        print(f"  {row} {seconds:.2f} s", flush=True)
        is_slashdot = "slashdot" in row.valuations.stem
        slowest[is_slashdot] = max(slowest[is_slashdot], seconds)
    figure = f"at most {slowest[False]:.2f} s; on Slashdot {slowest[True]:.2f} s"
    verdict("a first plan at or above greedy", figure, "within 1 s", slowest[False] <= 1)


def viewers_by_highs(row: Row, p: float, q: float) -> int:
    import numpy as np

    import socvis_graph
    from benchmarks import rivals

    follows = socvis_graph.read_graph(row.graph)
    place_of = {user: place for place, user in enumerate(follows.users.to_pylist())}
    market = socvis_graph.from_graph(follows, row.valuations).valuations()
    requesters = market.query("role == 'requester' and valuation >= @p")["user"].map(place_of).to_numpy()
    suppliers = market.query("role == 'supplier' and valuation <= @q")["user"].map(place_of).to_numpy()
    step = rivals.one_hop(follows)
    seen = rivals.multiplied_out(step, requesters, 2).toarray()
    room = len(place_of) if row.max_spend is None else int(np.floor(row.max_spend / p + 1e-9))
    most = row.max_follows or len(requesters)
    return rivals.campaign_program(step[suppliers].toarray(), seen, row.budget, room, most, SECONDS)


def plans() -> None:
    gains = []
    gaps = []
    leads = []
    for row, network in rows():
        start = time.perf_counter()
        plan = row.price(network, SECONDS)
        seconds = time.perf_counter() - start
        gains.append((plan.value + ROUNDING) / row.greedy - 1)
        gaps.append(plan.upper_bound / plan.value - 1)
        line = f"  {row} {plan.value:14,.2f}  gain {gains[-1]:6.2%}  gap {gaps[-1]:6.2%}  {seconds:4.1f} s"
        if row.valuations.stem.startswith(("residence", "blogs")):
            theirs = viewers_by_highs(row, plan.p, plan.q)
            leads.append(plan.increase - theirs)
            line += f"  {plan.increase:,} viewers beside HiGHS's {theirs:,}"
        print(line, flush=True)
    figure = f"least {min(gains):+.2%}, median {median(gains):+.2%}, most {max(gains):+.2%}"
    verdict("value over greedy", figure, "never below", min(gains) >= 0)
    figure = f"median {median(gaps):.2%}, most {max(gaps):.2%}; {gaps.count(0)} proved"
    verdict("proven gap", figure, "median 10%", median(gaps) <= 0.1)
    figure = f"better on {sum(lead > 0 for lead in leads)}, equal on {leads.count(0)} of {len(leads)}"
    verdict("beside HiGHS", figure, "never worse", min(leads) >= 0)


def memory() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        python("-m", "benchmarks.large_graphs", "make", folder, 4_000_000)
        terms = "--budget", 20, "--max-spend", 1000, "--max-follows", 400, "--time-limit", 10
        peaks = []
        for requesters in (10_000, 100_000):
            lines = [f"{user},supplier,{user % 997 / 997}" for user in range(10_000)]
            lines += [f"{10_000 + user},requester,{user % 991 / 991}" for user in range(requesters)]
            (folder / "market.csv").write_text("\n".join(["user,role,valuation", *lines]))
            files = "--graph", folder / "follows.parquet", "--valuations", folder / "market.csv"
            peaks.append(socvis("price", *terms, *files).gigabytes)
    figure = f"{peaks[1]:.2f} GB beside {peaks[0]:.2f} GB: {peaks[1] / peaks[0]:.1f}x"
    verdict("100,000 requesters over 10,000", figure, "within 15x", peaks[1] <= 15 * peaks[0])


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (memory, first, plans)}
    if unknown := set(names) - set(parts):
        sys.exit(f"{', '.join(unknown)}: choose among {', '.join(parts)}")
    socvis("compile")
    for name, part in parts.items():
        if name in names or not names:
            part()


if __name__ == "__main__":
    main(sys.argv[1:])
