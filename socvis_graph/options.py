"""What to price and how: the options of one pricing, checked once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, TypeAlias, TypeVar, get_args

from socvis_graph.errors import InputError, UsageError

Objective = Literal["revenue", "welfare"]
Method = Literal["optimal", "greedy", "brute", "topvis"]
Shapley = Literal["exact", "sampled"]
Expand = Literal["cypher", "local"]
Kind = Literal["paper", "uniform"]

T = TypeVar("T")
OneOrMore: TypeAlias = T | Iterable[T]

MAX_TAU = 32
MAX_BUDGET = 100_000
MAX_ROUNDS = 1_000_000
MAX_SEED = 2**63 - 1
PAPER_STEP = 0.05
FINEST_GRID_STEP = 1e-4
FINEST_LATTICE_STEP = 1e-9


def whole(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int. Below `low` it is bad usage; above `high` it is past a limit."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise UsageError(f"{name} must be a whole number of at least {low}, not {value!r}")
    if int(value) > high:
        raise InputError(f"{name} {value} is past the limit of {high:,}")
    return int(value)


def number(name: str, value: object, low: float, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise UsageError(f"{name} must be a number, not {value!r}")
    if not (math.isfinite(value) and low <= float(value) <= high):
        allowed = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise UsageError(f"{name} must be a finite number {allowed}, not {value!r}")
    return float(value) + 0.0


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not among the choices."""
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `socvis price` that can change its answer. docs/pricing.md describes each."""

    budget: int
    tau: int = 2
    objective: Objective = "revenue"
    method: Method = "optimal"
    step: float | None = None
    step_p: float | None = None
    step_q: float | None = None
    p: float | None = None
    q: float | None = None
    shapley: Shapley = "exact"
    rounds: int = 1000
    seed: int = 0
    time_limit: float = 60.0
    gap: float = 0.0
    min_revenue: float | None = None
    uncertainty: float | None = None

    def __post_init__(self) -> None:
        one_of("objective", self.objective, get_args(Objective))
        one_of("method", self.method, get_args(Method))
        one_of("shapley", self.shapley, get_args(Shapley))
        for name, low, high in (
            ("budget", 1, MAX_BUDGET),
            ("tau", 1, MAX_TAU),
            ("rounds", 1, MAX_ROUNDS),
            ("seed", 0, MAX_SEED),
        ):
            object.__setattr__(self, name, whole(name, getattr(self, name), low, high))
        for name in ("time_limit", "gap", "step", "step_p", "step_q", "p", "q", "min_revenue", "uncertainty"):
            value = getattr(self, name)
            if value is not None or name in ("time_limit", "gap"):
                most = math.inf if name in ("time_limit", "min_revenue") else 1
                object.__setattr__(self, name, number(name.replace("_", "-"), value, 0, most))
        finest = FINEST_LATTICE_STEP if self.method == "optimal" else FINEST_GRID_STEP
        for step in (self.step, self.step_p, self.step_q):
            if step == 0:
                raise UsageError("a step must be above 0")
            if step is not None and step < finest:
                raise InputError(f"step {step:g} is past the limit: the finest for {self.method} is {finest:g}")
        if self.min_revenue is not None and self.objective != "welfare":
            raise UsageError("--min-revenue limits the search for welfare; add --objective welfare")

    @property
    def steps(self) -> tuple[float | None, float | None]:
        """The lattice steps of p and of q. None allows every price."""
        step = self.step or (None if self.method == "optimal" else PAPER_STEP)
        return self.step_p or step, self.step_q or step
