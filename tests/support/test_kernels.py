"""When kernels are compiled, and that nothing about their cache can stop a job."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from socvis_graph.support.arrays import Ints
from socvis_graph.support.jit import code_cache, compiler, kernels, precompiling
from tests.plain import budgets, markets, objectives, random_market

STEP = 1


def total(values: Ints) -> int:
    result = 0
    for value in values:
        result += STEP * value
    return result


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code_cache._warn_once.cache_clear()
    return tmp_path / "socvis"


def run_anew():
    """What a new process would get from the kernel, and whether it had to compile it."""
    kernel = kernels.Kernel(total)
    return kernel(np.arange(5)), bool(kernel.compiled.stats.cache_misses)


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[: len(code) // 2], lambda code: code[:2000] + bytes(500) + code[2500:]],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(folder, damage):
    assert run_anew() == (10, True)
    assert run_anew() == (10, False)
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert run_anew() == (10, True)
    assert run_anew() == (10, False)


def test_a_full_disk_costs_one_warning_and_leaves_nothing(folder, caplog):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        results = [run_anew(), run_anew()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert results == [(10, True), (10, True)]
    assert caplog.text.count("cannot be kept") == 1
    assert not list(folder.iterdir())


def test_the_next_folder_serves_where_the_first_cannot_be_made(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(code_cache, "folders", lambda: [tmp_path / "file" / "kernels", tmp_path / "second"])
    assert [run_anew(), run_anew()] == [(10, True), (10, False)]


def test_a_changed_constant_is_not_served_from_the_cache(folder, monkeypatch):
    assert run_anew() == (10, True)
    monkeypatch.setitem(globals(), "STEP", 2)
    assert run_anew() == (20, True)


def test_a_small_kernel_is_compiled_once_its_arrays_are_long_or_python_has_had_its_time(folder, monkeypatch):
    monkeypatch.setattr(kernels, "_python_seconds", 0.0)
    for length, spent in ((kernels.SMALL_ARRAY + 1, 0), (5, 60)):
        kernel = kernels.small_kernel(total)
        kernel.cache.is_filled = False
        assert kernel(np.arange(5)) == 10
        assert not kernel.compiled.signatures
        kernels._python_seconds += spent
        assert kernel(np.ones(length, np.int64)) == length
        assert kernel.compiled.signatures


def plans_both_ways(market, budget, **options):
    plans = []
    for mode in ("python", "compiled"):
        with kernels.running(mode):
            plans.append(market.price(budget, **options).to_dict() | {"seconds": None})
    return plans


@settings(max_examples=40)
@given(markets(), budgets, objectives, st.sampled_from(["optimal", "greedy"]))
def test_python_and_machine_code_give_the_same_plan(market, budget, objective, method):
    in_python, compiled = plans_both_ways(market, budget, objective=objective, method=method)
    assert in_python == compiled


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("options", [{}, {"objective": "welfare", "min_revenue": 5}])
def test_they_do_on_a_market_that_needs_every_tool(options):
    in_python, compiled = plans_both_ways(random_market(5, 130, 600, 6, 30), 9, **options)
    assert in_python == compiled
    assert compiled["status"] == "optimal"


def test_kernels_are_called_with_the_types_that_are_compiled_ahead(monkeypatch):
    entries = {kernel: compiler.signature_of(kernel.function) for kernel in precompiling.entry_kernels()}
    call = kernels.Kernel.__call__
    wrong = set()

    def checked(kernel, *arguments):
        types = tuple(map(compiler.numba.typeof, arguments))
        if types != entries.get(kernel) and (kernel in entries or types not in kernel.compiled.signatures):
            wrong.add((kernel.function.__name__, types))
        return call(kernel, *arguments)

    monkeypatch.setattr(kernels.Kernel, "__call__", checked)
    with kernels.running("compiled"):
        market = random_market(5, 130, 600, 6, 30)
        market.price(9)
        market.price(3, objective="welfare", min_revenue=5, tau=3)
    assert not wrong


@pytest.mark.slow
def test_after_socvis_compile_no_job_compiles(tmp_path):
    def socvis(*words):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-m", "socvis_graph", *map(str, words), "--json"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    assert json.loads(socvis("compile").stdout)["folders"] == [str(tmp_path / "cache" / "socvis")]
    market = random_market(5, 20_000, 300_000, 150, 150)
    (tmp_path / "follows.csv").write_text("follower,followed\n" + "".join(f"{v},{u}\n" for v, u in market.graph.edges))
    market.valuations.to_csv(tmp_path / "market.csv", index=False)
    price = ["price", "--graph", tmp_path / "follows.csv", "--valuations", tmp_path / "market.csv", "--time-limit", 3]
    for flags in (
        "--budget 12 --tau 3",
        "--budget 2 --method brute",
        "--budget 4 --objective welfare --min-revenue 3",
        "--budget 4 --uncertainty 0.05",
        "--budget 4 --max-follows 5 --max-spend 9",
    ):
        assert "Compiling" not in socvis(*price, *flags.split()).stderr, flags
