"""What prices chosen from estimates earn in the true market.

Each draw takes the paper's valuations as the truth and adds normal errors to get the estimates. Prices are
posted from the estimates alone, and the best suppliers are then hired among those who truly accept.
"""

import numpy as np

import socvis_graph
from benchmarks.measuring import public_files, verdict
from socvis_graph import Network, Plan

BUDGET, DEVIATION, DRAWS = 4, 0.03, 20


def earned(truth: Network, posted: Plan) -> float:
    return truth.price(BUDGET, p=posted.p, q=posted.q).revenue if posted.p is not None else 0.0


def compare(name: str, share: float, target: float) -> None:
    graph, rows = socvis_graph.read_graph(public_files(name)[0]), []
    for seed in range(DRAWS):
        true = socvis_graph.from_graph(graph).synthesize(share, seed=seed)
        errors = np.random.default_rng([seed, 99]).normal(0, DEVIATION, len(true))
        estimated = socvis_graph.from_graph(graph, true.assign(valuation=(true["valuation"] + errors).clip(0, 1)))
        truth = socvis_graph.from_graph(graph, true)
        plans = estimated.price(BUDGET, uncertainty=DEVIATION), estimated.price(BUDGET)
        rows.append([*(earned(truth, plan) for plan in plans), truth.price(BUDGET).revenue])
    ours, plain, best = np.array(rows).T
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = float(np.median(np.where(ours == plain, 1, ours / plain))) - 1
    figure = f"median {gain:+.1%}; of the truth's {np.median(ours / best):.2f} beside {np.median(plain / best):.2f}"
    verdict(f"--uncertainty / plain optimum, {name}", figure, f"{target:+.0%}", gain >= target)
    print(f"  better in {(ours > plain).sum()} of {DRAWS} draws; in all, {ours.sum() / plain.sum() - 1:+.1%}")


def main() -> None:
    compare("blogs", 0.1, 0.15)
    compare("residence", 0.25, 0)


if __name__ == "__main__":
    main()
