"""Timing, and the lines that benchmarks print."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

GRAPHS = {
    "residence": "out.moreno_oz_oz",
    "blogs": "out.moreno_blogs_blogs",
    "hepth": "CA-HepTh.txt",
    "wikivote": "Wiki-Vote.txt",
    "slashdot": "soc-Slashdot0902.txt.gz",
}
_PAST_THE_CACHES = 256 << 20


def public_data() -> Path:
    """The folder of public graphs, markets and expected values."""
    if not os.environ.get("SOCVIS_DATA"):
        sys.exit("Set SOCVIS_DATA to the folder of public data; docs/development.md describes it.")
    return Path(os.environ["SOCVIS_DATA"])


def public_files(market: str) -> tuple[Path, Path]:
    """The graph and the valuations of a market such as `blogs-uniform`."""
    folder = public_data()
    return folder / "graphs" / GRAPHS[market.partition("-")[0]], folder / "markets" / f"{market}.csv"


def side_by_side(*jobs: Callable[[], Any], seconds: float = 2.0) -> list[tuple[float, Any]]:
    """Each job's median time and its result. After a run to warm up, they take turns for about `seconds`.

    A turn repeats a short job for 50 ms. A single call would mostly time the caches that the other job emptied.
    """
    results, times, end = [job() for job in jobs], [list[float]() for _ in jobs], time.perf_counter() + seconds
    while len(times[0]) < 3 or time.perf_counter() < end:
        for job, taken in zip(jobs, times, strict=True):
            start, calls = time.perf_counter(), 0
            while time.perf_counter() - start < 0.05:
                job()
                calls += 1
            taken.append((time.perf_counter() - start) / calls)
    return list(zip(map(median, times), results, strict=True))


def single_calls(*jobs: Callable[[], Any], repeats: int = 7) -> list[float]:
    """Each job's median time for one call, made after writing more memory than the processor's caches hold."""
    times = [list[float]() for _ in jobs]
    for _ in range(repeats):
        for job, taken in zip(jobs, times, strict=True):
            bytearray(b"x") * _PAST_THE_CACHES
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return list(map(median, times))


class Run(NamedTuple):
    """A process that has ended: its wall time, its peak resident memory and the JSON that it printed."""

    seconds: float
    gigabytes: float
    output: Any


def python(*arguments: object, **variables: str) -> Run:
    """Run Python with these arguments."""
    return process(sys.executable, *arguments, **variables)


def process(*words: object, **variables: str) -> Run:
    """Run a program that prints JSON. The caller must be small: a child's peak starts at its parent's."""
    command = list(map(str, words))
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables  # an installed package has its bytecode
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment)
    assert child.stdout
    with child.stdout:
        printed = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"{' '.join(command)} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Run(time.perf_counter() - start, peak, json.loads(printed or "null"))


def socvis(*arguments: object, **variables: str) -> Run:
    """Run a whole socvis command with --json."""
    return python("-m", "socvis_graph", *arguments, "--json", **variables)


def verdict(label: str, figure: str, target: str, met: bool) -> None:
    """Print one figure beside its target."""
    print(f"{label:<46} {figure:<52} target {target:<16} {'met' if met else 'MISSED'}", flush=True)


def faster(label: str, ours: float, theirs: float, target: float) -> None:
    """Print how many times faster we are."""
    figure = f"{ours * 1e3:,.2f} ms beside {theirs * 1e3:,.1f} ms: {theirs / ours:,.1f}x faster"
    verdict(label, figure, f"{target:g}x faster", theirs / ours >= target)


def within(label: str, ours: float, theirs: float, target: float) -> None:
    """Print how many times as long we take."""
    figure = f"{ours:.3f} s beside {theirs:.3f} s: {ours / theirs:.2f}x as long"
    verdict(label, figure, f"within {target:g}x", ours / theirs <= target)
