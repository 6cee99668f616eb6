"""What somebody would write without socvis: the paper's grid on pandas, SciPy and submodlib.

    python benchmarks/script.py EDGES VALUATIONS BUDGET

It imports nothing of socvis, checks nothing, and prints only the best grid point at τ = 2. It takes submodlib's C++
class directly, since `import submodlib` also loads scikit-learn and Numba, which more than doubles its time.
"""

import json
import sys

import numpy as np
import pandas as pd
from scipy import sparse
from submodlib_cpp import SetCover

GRID = [step / 20 for step in range(21)]


def rows_as_sets(matrix: sparse.csr_array) -> list[set[int]]:
    """Each row's columns."""
    return [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]


def submodlib_grid(
    seen: sparse.csr_array, covers: list[set[int]], asks: np.ndarray, costs: np.ndarray, budget: int
) -> float:
    """The grid's best revenue, with submodlib's C++ lazy greedy for each distinct market that has a margin.

    `seen` holds the requesters' sets over only the users whom some supplier covers. Both sides are sorted.
    """
    best = 0.0
    coverage: dict[tuple[int, int], float] = {}
    weights = np.zeros(seen.shape[1])
    before = 0
    for p in reversed(GRID):
        joined = int((asks >= p).sum())
        weights += joined - before
        weights -= np.bincount(seen.indices[seen.indptr[before] : seen.indptr[joined]], minlength=len(weights))
        before = joined
        listed = weights.tolist()
        for q in GRID[: GRID.index(p)]:
            willing = int((costs <= q).sum())
            if joined and willing and (joined, willing) not in coverage:
                function = SetCover(willing, covers[:willing], len(listed), listed)
                if willing <= budget:  # submodlib refuses a budget that takes everybody
                    coverage[joined, willing] = function.evaluate(set(range(willing)))
                else:
                    picks = function.maximize("LazyGreedy", budget, False, False, 0.1, False, False, [], False)
                    coverage[joined, willing] = sum(gain for _, gain in picks)
            best = max(best, (p - q) * coverage.get((joined, willing), 0))
    return best


def main(edges_path: str, valuations_path: str, budget: int) -> None:
    edges = pd.read_csv(edges_path, sep="\t", comment="#", header=None).to_numpy()
    market = pd.read_csv(valuations_path)
    size = edges.max() + 1
    follows = sparse.csr_array((np.ones(len(edges), bool), (edges[:, 1], edges[:, 0])), shape=(size, size))
    one_hop = follows + sparse.eye_array(size, dtype=bool, format="csr")
    requesters = market[market["role"] == "requester"].sort_values("valuation", ascending=False)
    suppliers = market[market["role"] == "supplier"].sort_values("valuation")
    covers = one_hop[suppliers["user"].to_numpy()]
    covered = np.unique(covers.indices)
    seen = (one_hop[requesters["user"].to_numpy()] @ one_hop)[:, covered]
    asks = requesters["valuation"].to_numpy()
    costs = suppliers["valuation"].to_numpy()
    print(json.dumps({"value": submodlib_grid(seen, rows_as_sets(covers[:, covered]), asks, costs, budget)}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
