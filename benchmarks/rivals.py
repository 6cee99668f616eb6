"""What socvis is measured beside: SciPy's products, submodlib's greedy, Python sets and a plain program."""

import numpy as np
from scipy import sparse

from socvis_graph.model.tables import Follows

GRID = [step / 20 for step in range(21)]


def one_hop(follows: Follows) -> sparse.csr_array:
    """Row u holds V(u, 1)."""
    size = len(follows.users)
    parts = np.ones(len(follows.followers), bool), follows.followers, follows.starts.astype(np.int32)
    return sparse.csr_array(parts, shape=(size, size)) + sparse.eye_array(size, dtype=bool, format="csr")


def multiplied_out(step: sparse.csr_array, users: np.ndarray, hops: int) -> sparse.csr_array:
    """The users' visible sets, by hops − 1 sparse products."""
    sets = step[users]
    for _ in range(hops - 1):
        sets = sets @ step
    return sets


def rows_as_sets(matrix: sparse.csr_array) -> list[set[int]]:
    """Each row's columns."""
    return [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]


def submodlib_grid(
    seen: sparse.csr_array, covers: list[set[int]], asks: np.ndarray, costs: np.ndarray, budget: int
) -> float:
    """The grid's best revenue, with submodlib's C++ lazy greedy for each distinct market that has a margin.

    `seen` holds the requesters' sets over only the users whom some supplier covers. Both sides are sorted.
    """
    from submodlib import SetCoverFunction

    best, coverage, weights, before = 0.0, dict[tuple[int, int], float](), np.zeros(seen.shape[1]), 0
    for p in reversed(GRID):
        joined = int((asks >= p).sum())
        weights += joined - before
        weights -= np.bincount(seen.indices[seen.indptr[before] : seen.indptr[joined]], minlength=len(weights))
        before, listed = joined, weights.tolist()
        for q in GRID[: GRID.index(p)]:
            willing = int((costs <= q).sum())
            if joined and willing and (joined, willing) not in coverage:
                function = SetCoverFunction(willing, covers[:willing], len(listed), listed)
                if willing <= budget:  # submodlib refuses a budget that takes everybody
                    coverage[joined, willing] = function.evaluate(set(range(willing)))
                else:
                    picks = function.maximize(budget, optimizer="LazyGreedy", show_progress=False)
                    coverage[joined, willing] = sum(gain for _, gain in picks)
            best = max(best, (p - q) * coverage.get((joined, willing), 0))
    return best


def paper_as_written(
    seen: list[set[int]], covers: list[set[int]], asks: list[float], costs: list[float], budget: int
) -> float:
    """Algorithms 1 and 2 on Python sets, counting each requester's increase for every candidate.

    It is spared the grid points that have no margin.
    """
    best = 0.0
    for p in GRID:
        joined = [visible for visible, ask in zip(seen, asks, strict=True) if ask >= p]
        for q in GRID[: GRID.index(p)]:
            willing = [cover for cover, cost in zip(covers, costs, strict=True) if cost <= q]
            covered, increase = set[int](), 0
            for _ in range(budget if willing else 0):
                unions = (covered | cover for cover in willing)
                scored = ((sum(len(union - visible) for visible in joined), union) for union in unions)
                increase, covered = max(scored, key=lambda pair: pair[0])
            best = max(best, (p - q) * increase)
    return best


def coverage_program(covers: sparse.csr_array, weights: np.ndarray, budget: int) -> float:
    """The most weight that `budget` rows cover, by HiGHS: a binary for each row, a variable for each column."""
    import highspy

    rows, columns = covers.shape
    matrix = sparse.block_array(
        [[-covers.T.astype(float), sparse.eye_array(columns)], [np.ones((1, rows)), None]], format="csc"
    )
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.append(np.zeros(rows), -weights)
    lp.col_lower_, lp.col_upper_ = np.zeros(rows + columns), np.ones(rows + columns)
    lp.row_lower_, lp.row_upper_ = np.full(columns + 1, -np.inf), np.append(np.zeros(columns), budget)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType.kInteger] * rows + [highspy.HighsVarType.kContinuous] * columns
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.passModel(lp)
    solver.run()
    return -solver.getObjectiveValue()
