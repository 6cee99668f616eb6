"""The demo: a sample network, priced on a Neo4j of the demo's own."""

import logging
import random
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from socvis_graph.api.database import connect
from socvis_graph.api.memory import from_graph
from socvis_graph.loaders.tabular.writing import write_table
from socvis_graph.model.plan import Plan
from socvis_graph.server import LocalServer, Status, default_home
from socvis_graph.support.errors import UnavailableError

log = logging.getLogger(__name__)

RUN = "demo"
BUDGET = 4


@dataclass(frozen=True)
class Demo:
    """What the demo did. `server` and `rewards`, the rows that Cypher read back, are None without Neo4j."""

    graph: Path
    valuations: Path
    info: dict[str, int]
    plan: Plan
    server: Status | None = None
    rewards: pd.DataFrame | None = None


def sample_network(seed: int = 8) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The follows and the valuations of 400 made-up users. The same seed gives the same tables everywhere.

    Users fall into eight circles. They mostly follow within their own, and prefer those with many followers.
    """
    draw = random.Random(seed).random  # the one method whose numbers Python promises never to change
    users = [f"user{number:03}" for number in range(400)]
    circles = [users[first::8] for first in range(8)]
    follows = set()
    for turn in range(4 * len(users)):
        follower = turn % len(users)
        circle = circles[follower % 8 if draw() < 0.85 else int(draw() * 8)]
        followed = circle[int(draw() * len(circle))]
        circle.append(followed)  # each follower makes the next one likelier
        if followed != users[follower]:
            follows.add((users[follower], followed))
    valuations = [
        (user, "requester" if chance < 0.1 else "supplier", round(draw(), 3))
        for user in users
        if (chance := draw()) < 0.2
    ]
    return (
        pd.DataFrame(sorted(follows), columns=["follower", "followed"]),
        pd.DataFrame(valuations, columns=["user", "role", "valuation"]),
    )


def run_demo() -> Demo:
    """Price the sample on the demo's own server, which is left running, or in memory where none can start."""
    server = LocalServer(default_home() / "demo", port=0)
    server.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    graph, valuations = server.home / "follows.csv", server.home / "valuations.csv"
    for frame, path in zip(sample_network(), (graph, valuations), strict=True):
        write_table(frame, path)
    try:
        log.info("Starting the demo's own Neo4j in %s", server.home)
        login = server.start()
    except UnavailableError as error:
        log.warning("no Neo4j could be started, so the demo prices in memory and stores no run: %s", error)
        network = from_graph(graph, valuations)
        return Demo(graph, valuations, network.info(), network.price(BUDGET))

    try:
        # The whole login is given, so no variable of the user's can point this at another database.
        with connect(**vars(login)) as db:
            if RUN in db.runs.list().query("state != 'proposed'")["name"].tolist():
                db.runs.revert(RUN)
            db.load_graph(graph)
            db.load_valuations(valuations)
            plan = db.runs.write(db.price(BUDGET), RUN, replace=True, force=True)
            return Demo(graph, valuations, db.info(), plan, server.status(), db.query("rewards", run=RUN))
    except BaseException:
        server.stop()  # nobody has been told how to stop it
        raise
