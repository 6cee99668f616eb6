"""What socvis is measured beside: SciPy's products, Python sets, and plain integer programs for HiGHS."""

import highspy
import numpy as np
from scipy import sparse

from benchmarks.script import GRID
from socvis_graph.model.tables import Follows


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


def _maximum(worth: np.ndarray, matrix: sparse.csc_array, limits: np.ndarray, binaries: int, seconds: float) -> float:
    """The most `worth` that HiGHS finds under `matrix` · x ≤ `limits`. All x are in [0, 1], and the first are whole."""
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = -worth.astype(float)
    program.col_lower_ = np.zeros(len(worth))
    program.col_upper_ = np.ones(len(worth))
    program.row_lower_ = np.full(len(limits), -np.inf)
    program.row_upper_ = limits.astype(float)
    program.a_matrix_.start_ = matrix.indptr
    program.a_matrix_.index_ = matrix.indices
    program.a_matrix_.value_ = matrix.data.astype(float)
    kinds = highspy.HighsVarType
    program.integrality_ = [kinds.kInteger] * binaries + [kinds.kContinuous] * (len(worth) - binaries)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", seconds)
    solver.passModel(program)
    solver.run()
    return max(-solver.getObjectiveValue(), 0.0)


def coverage_program(covers: sparse.csr_array, weights: np.ndarray, budget: int) -> float:
    """The most weight that `budget` rows cover, by HiGHS: a binary for each row, a variable for each column."""
    rows, columns = covers.shape
    matrix = sparse.block_array(
        [[-covers.T.astype(float), sparse.eye_array(columns)], [np.ones((1, rows)), None]], format="csc"
    )
    return _maximum(np.append(np.zeros(rows), weights), matrix, np.append(np.zeros(columns), budget), rows, np.inf)


def _one_in_each_row(columns: np.ndarray, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), shape=(len(columns), width))


def campaign_program(covers: np.ndarray, seen: np.ndarray, budget: int, room: int, follows: int, seconds: float) -> int:
    """The most new viewers at fixed prices that HiGHS finds in `seconds`.

    There is a binary for each supplier and for each edge. Each viewer whom a requester lacks has a variable, which
    is 1 just when one of that requester's edges brings the viewer.

    Args:
        covers: A row of flags for each willing supplier.
        seen: The same for each requester who accepts the price.
        budget: The most suppliers.
        room: The most new viewers of a requester.
        follows: The most edges of a supplier.
        seconds: The solver's time limit.
    """
    supplier, requester = np.nonzero(covers.astype(int) @ ~seen.T)
    edge, viewer = np.nonzero(covers[supplier] & ~seen[requester])
    pairs, pair = np.unique(requester[edge] * seen.shape[1] + viewer, return_inverse=True)
    hire_of_edge = _one_in_each_row(supplier, len(covers))
    edge_of_link = _one_in_each_row(edge, len(supplier))
    pair_of_link = _one_in_each_row(pair, len(pairs))
    requester_of_pair = _one_in_each_row(pairs // seen.shape[1], len(seen))
    constraints = [
        ([np.ones((1, len(covers))), None, None], budget),
        ([-hire_of_edge, sparse.eye_array(len(supplier)), None], 0),
        ([-follows * sparse.eye_array(len(covers)), hire_of_edge.T, None], 0),
        ([None, -pair_of_link.T @ edge_of_link, sparse.eye_array(len(pairs))], 0),
    ]
    if room < seen.shape[1]:
        constraints += [([None, edge_of_link, -pair_of_link], 0), ([None, None, requester_of_pair.T], room)]
    matrix = sparse.block_array([blocks for blocks, _ in constraints], format="csc")
    heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _ in constraints]
    limits = np.repeat([limit for _, limit in constraints], heights)
    binaries = len(covers) + len(supplier)
    return round(_maximum(np.append(np.zeros(binaries), np.ones(len(pairs))), matrix, limits, binaries, seconds))
