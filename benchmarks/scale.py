"""Whole commands on large graphs, with τ = 2 and b = 10 unless said.

    python -m benchmarks.scale [million] [hundred] [dense] [dask] [neo4j] [bulk]

With no name it runs them all, which takes about 20 minutes and up to 6 GB.
"""

import math
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Run, public_files, python, socvis, verdict, within

PRICE = ("price", "--budget", 10, "--gap", 0.001)


def made(folder: Path, follows: int, *formats: str) -> Path:
    folder = folder / str(follows)
    graph = python("-m", "benchmarks.large_graphs", "make", folder, follows, *formats).output
    print(f"{graph['users']:,} users, {follows:,} follows, the largest hub {graph['largest_hub']:,}", flush=True)
    return folder


def files(folder: Path, suffix: str = "parquet") -> tuple[object, ...]:
    return "--graph", folder / f"follows.{suffix}", "--valuations", folder / "valuations.parquet"


def middle(runs: list[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def report(label: str, run: Run, gigabytes: float, most_gap: float = 0.001) -> None:
    plan = run.output
    gap = plan["upper_bound"] / plan["value"] - 1
    figure = f"{run.gigabytes:.2f} GB, {run.seconds:.1f} s, {plan['status']}, gap {gap:.3%}"
    verdict(label, figure, f"under {gigabytes:g} GB", run.gigabytes < gigabytes and gap <= most_gap)
    print(f"  seconds: {plan['seconds']}", flush=True)


def million(folder: Path) -> None:
    small, full = made(folder, 2_000_000), made(folder, 20_000_000, "csv")
    jobs = {
        "small": lambda: socvis(*PRICE, *files(small)),
        "small product": lambda: python("-m", "benchmarks.large_graphs", "multiply", small),
        "full": lambda: socvis(*PRICE, *files(full)),
        "product": lambda: python("-m", "benchmarks.large_graphs", "multiply", full),
        "csv": lambda: socvis(*PRICE, *files(full, "csv")),
        "csv reading": lambda: python("-m", "benchmarks.large_graphs", "read", full / "follows.csv"),
    }
    turns = [{name: job() for name, job in jobs.items()} for _ in range(5)]
    runs = {name: middle([turn[name] for turn in turns]) for name in jobs}
    tenth, ours, theirs = runs["small"], runs["full"], runs["product"].output
    report("2 million follows", tenth, 4)
    report("20 million follows", ours, 4)
    within("  the whole command / pyarrow and SciPy", ours.seconds, theirs["seconds"], 1.5)
    added, reading = runs["csv"].seconds - ours.seconds, runs["csv reading"].output["seconds"]
    verdict("  from CSV", f"adds {added:.2f} s; pyarrow reads it in {reading:.2f} s", "no more", added <= reading)
    sets = theirs["members"] / runs["small product"].output["members"]
    time, memory = ours.seconds / tenth.seconds, ours.gigabytes / tenth.gigabytes
    figure = f"time {time:.1f}x, memory {memory:.1f}x; edges 10x, sets {sets:.1f}x"
    verdict("  from a tenth to the full size", figure, "no faster", max(time, memory) <= min(10, sets))
    print(f"  the requesters' sets hold {theirs['members']:,} members", flush=True)


def hundred(folder: Path) -> None:
    report("100 million follows", socvis(*PRICE, *files(made(folder, 100_000_000))), 12)


def dense(folder: Path) -> None:
    graph, valuations = public_files("slashdot-uniform")
    for tau in (3, 4):
        run = socvis(*PRICE, "--tau", tau, "--graph", graph, "--valuations", valuations)
        report(f"Slashdot, tau {tau}", run, 1, math.inf)


def dask(folder: Path) -> None:
    graph = made(folder, 4_000_000)
    one, two = (python("-m", "benchmarks.cluster", graph, workers).output for workers in (1, 2))
    for method in one:
        assert one[method]["plan"] == two[method]["plan"]
        slow, fast = one[method]["seconds"], two[method]["seconds"]
        figure = f"{fast:.1f} s beside {slow:.1f} s: {slow / fast:.2f}x faster"
        if method == "greedy":
            verdict("two one-thread workers / one", figure, "1.6x faster", slow / fast >= 1.6)
        else:
            print(f"  with a search: {figure}", flush=True)


def on_a_new_server(home: Path, *commands: tuple[object, ...]) -> None:
    variables = {"SOCVIS_HOME": str(home)}
    socvis("db", "start", "--port", 0, "--heap", "2g", **variables)
    try:
        for command in commands:
            where = ("--home", home) if "bulk" in command else ("--env-file", home / "neo4j.env")
            run = socvis(*command, *where, **variables)
            words = " ".join(word.name if isinstance(word, Path) else str(word) for word in command)
            print(f"  {words}: {run.seconds:.0f} s, {run.gigabytes:.2f} GB {run.output.get('seconds', '')}", flush=True)
    finally:
        socvis("db", "stop", **variables)


def neo4j(folder: Path) -> None:
    """The whole job, from the load to the audit, on a local server with a 2 GB heap."""
    graph = made(folder, 5_000_000)
    on_a_new_server(
        folder / "neo4j",
        ("load", "graph", graph / "follows.parquet"),
        ("load", "valuations", graph / "valuations.parquet"),
        (*PRICE, "--expand", "local"),
        (*PRICE, "--write", "large"),
        ("runs", "verify", "large"),
    )


def bulk(folder: Path) -> None:
    on_a_new_server(folder / "neo4j", ("load", "bulk", made(folder, 5_000_000) / "follows.parquet"))


def main() -> None:
    parts = {part.__name__: part for part in (million, hundred, dense, dask, neo4j, bulk)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"{', '.join(unknown)}: choose among {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
