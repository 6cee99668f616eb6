"""What ten rounds of offers secure and earn, as shares of the optimum that knows every valuation.

    python -m benchmarks.answers [paper | uniform | skewed | two-groups | round | speed]...

Everyone answers, valuations stay fixed, b = 4 and τ = 2. A figure is the mean over 5 draws on each of four graphs.
The baseline is Thompson sampling: it posts the optimum, on a lattice of 0.01, of one market that is drawn evenly within
the intervals. Both play the same markets. The method was tuned on other draws, and never on `skewed` or `round`.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import socvis_graph
from benchmarks.measuring import public_files, side_by_side, verdict, within
from socvis_graph import Network
from socvis_graph.api.offering import simulate_on_graph
from socvis_graph.api.pricing import Job
from socvis_graph.model.options import Options
from socvis_graph.pricing.estimates.offering import best_plan
from socvis_graph.pricing.estimates.volunteers import Volunteers
from socvis_graph.studies.simulation import Scenario

BUDGET = 4
ROUNDS = 10
DRAWS = range(5)
SHARES = {"residence": 0.25, "blogs": 0.1, "hepth": 0.05, "wikivote": 0.05}
FAMILIES = ("paper", "uniform", "skewed", "two-groups", "round")
TARGETS = {"paper": (0.85, 0.50), "uniform": (0.96, 0.84)}
# No search here comes near this, so the shares do not depend on the machine.
TIME_LIMIT = 60.0


def valuations(graph: Network, family: str, share: float, seed: int) -> pd.DataFrame:
    """One draw of a family.

    `skewed` is log-normal on both sides, whatever the visibility. In `two-groups` a quarter of the requesters value a
    viewer far above the rest, and suppliers want more the more visible they are, which is the reverse of the paper.
    In `round`, 70% of the users think in multiples of 0.1, and the more visible requesters value a viewer less.
    """
    if family in ("paper", "uniform"):
        return graph.synthesize(share, seed=seed, kind=family)
    rows = graph.synthesize(share, seed=seed, kind="uniform")
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    count = len(rows)
    rank = graph.visibility(rows["user"])["visibility"].rank(pct=True).to_numpy()
    if family == "skewed":
        requesters = random.lognormal(np.log(0.3), 0.5, count)
        suppliers = random.lognormal(np.log(0.15), 0.7, count)
    elif family == "round":
        drawn = np.stack((random.beta(2, 2, count) * (1 - 0.4 * rank), random.beta(1.5, 3, count)))
        requesters, suppliers = np.where(random.random(count) < 0.7, drawn.round(1), drawn)
    else:
        requesters = random.normal(np.where(random.random(count) < 0.25, 0.8, 0.35), 0.05)
        suppliers = random.normal(0.05 + 0.35 * rank, 0.05)
    return rows.assign(valuation=np.where(rows["role"] == "requester", requesters, suppliers).clip(0, 1).round(6))


def baseline(network: Network, seed: int) -> pd.DataFrame:
    """The rounds of Thompson sampling."""
    random = np.random.default_rng(seed)

    def post(volunteers: Volunteers, known, options: Options) -> tuple[float, float] | None:
        market = volunteers.market_at(*(random.uniform(side.low, side.high) for side in known))
        return best_plan(market, replace(options, step=0.01)).prices

    job = Job(Options(budget=BUDGET, time_limit=TIME_LIMIT))
    return simulate_on_graph(network._reading, job, None, Scenario(ROUNDS), post)


def shares(rows: pd.DataFrame) -> np.ndarray:
    """What is secured after 3 rounds and after all, and the mean of what they earned."""
    secured = rows["secured"] / rows["optimum"]
    return np.array([secured.iloc[2], secured.iloc[-1], (rows["earned"] / rows["optimum"]).mean()])


def compare(family: str) -> None:
    ours = []
    theirs = []
    for name, share in SHARES.items():
        follows = socvis_graph.read_graph(public_files(name)[0])
        for seed in DRAWS:
            truth = valuations(socvis_graph.from_graph(follows), family, share, seed)
            network = socvis_graph.from_graph(follows, truth)
            ours.append(shares(network.simulate(BUDGET, ROUNDS, seed=seed, time_limit=TIME_LIMIT)))
            theirs.append(shares(baseline(network, seed)))
        print(f"  {name:<10} {_figures(ours[-len(DRAWS) :])}; baseline {_figures(theirs[-len(DRAWS) :])}", flush=True)
    print(f"  {'all':<10} {_figures(ours)}; baseline {_figures(theirs)}")
    reached = np.mean(ours, axis=0)[1:]
    beside = np.mean(theirs, axis=0)[1:]
    targets = TARGETS.get(family, beside)
    for label, value, other, target in zip(("secured", "earned"), reached, beside, targets, strict=True):
        verdict(f"{label}, {family} valuations", f"{value:.3f} beside {other:.3f}", f"{target:.3f}", value >= target)


def _figures(rows: list[np.ndarray]) -> str:
    return "secured {:.3f} after 3 and {:.3f} after 10, earned {:.3f}".format(*np.mean(rows, axis=0))


def speed(market: str) -> None:
    """The tenth offer, which has the most answers to learn from, beside `optimal` on the true valuations."""
    graph, path = public_files(market)
    follows = socvis_graph.read_graph(graph)
    known = socvis_graph.from_graph(follows, path)
    truth = known.valuations()
    is_requester = truth["role"] == "requester"
    answers = []
    for posted in known.simulate(BUDGET, ROUNDS - 1).itertuples():
        accepts = np.where(is_requester, truth["valuation"] >= posted.p, truth["valuation"] <= posted.q)
        answers.append(truth[["user", "role"]].assign(price=np.where(is_requester, posted.p, posted.q), answer=accepts))
    asked = socvis_graph.from_graph(follows, answers=pd.concat(answers, ignore_index=True))
    (ours, _), (theirs, _) = side_by_side(lambda: asked.offer(BUDGET), lambda: known.price(BUDGET))
    within(f"offer / optimal, {market}", ours, theirs, 50)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - {*FAMILIES, "speed"}:
        sys.exit(f"{', '.join(unknown)}: choose among {', '.join(FAMILIES)}, speed")
    for part in parts or (*FAMILIES, "speed"):
        if part == "speed":
            speed("slashdot-paper")
            speed("slashdot-uniform")
        else:
            compare(part)


if __name__ == "__main__":
    main(sys.argv[1:])
