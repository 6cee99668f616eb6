"""Compiling every kernel ahead of its first use, for the types that its annotations give."""

import pkgutil
from importlib import import_module
from pathlib import Path

from socvis_graph.support import progress
from socvis_graph.support.errors import SocvisError
from socvis_graph.support.jit import compiler
from socvis_graph.support.jit.kernels import Kernel

_PARTS_WITH_KERNELS = ("socvis_graph.visibility", "socvis_graph.market", "socvis_graph.pricing")


def all_kernels() -> list[Kernel]:
    """Every kernel of the package."""
    found = []
    for part in _PARTS_WITH_KERNELS:
        for module in pkgutil.walk_packages(import_module(part).__path__, f"{part}."):
            found += [value for value in vars(import_module(module.name)).values() if isinstance(value, Kernel)]
    return list(dict.fromkeys(found))


def entry_kernels() -> list[Kernel]:
    """The kernels that Python may call. The others are compiled along with those that call them."""
    kernels = all_kernels()
    called = {callee for kernel in kernels for callee in kernel.callees}
    inner = {kernel for kernel in called if kernel.function.__name__.startswith("_")}
    return [kernel for kernel in kernels if kernel not in inner and "no_cpython_wrapper" not in kernel.numba_options]


def compile_ahead() -> tuple[int, list[Path]]:
    """Compile what is not on disk yet. Returns the number of kernels and the folders that hold them."""
    kernels = entry_kernels()
    with progress.task("Compiling kernels", len(kernels)) as task:
        for kernel in kernels:
            kernel.compiled.compile(compiler.signature_of(kernel.function))
            if kernel.cache.kept_in is None:
                raise SocvisError("no folder took the compiled kernels; set NUMBA_CACHE_DIR to one that has room")
            task.advance()
    return len(kernels), sorted({kernel.cache.kept_in for kernel in kernels if kernel.cache.kept_in})
