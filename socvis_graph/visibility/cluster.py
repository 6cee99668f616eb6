"""Visible sets on a Dask cluster: each worker expands a shard of the users, and only sums travel back."""

import math
import time
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from socvis_graph.support.arrays import Bits, Ints, Sets
from socvis_graph.support.errors import InputError, SocvisError, UsageError
from socvis_graph.support.version import __version__
from socvis_graph.visibility.flood import WIDTH
from socvis_graph.visibility.in_process import expander_of
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.sets import bitmap_of, members_of
from socvis_graph.visibility.snapshot import Expander, Snapshot

try:
    import distributed
except ImportError:
    raise UsageError('a scheduler needs the dask extra: pip install ".[dask]"') from None

T = TypeVar("T")

# Work that takes less than this is not sent: the scheduler and the transfers would take as long.
_ROUND_TRIP_SECONDS = 0.03
_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 30


class Resident(distributed.WorkerPlugin):
    """A snapshot that lives on every worker, with what its tasks keep between calls.

    As a plugin it is sent once, and the scheduler hands it to workers that join or restart. Scattered data
    would be lost with the worker that held it.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.version = __version__
        self._kept: dict[Hashable, Any] = {}

    def setup(self, worker: distributed.Worker) -> None:
        if self.version != __version__:
            raise InputError(f"a worker has socvis {__version__}; install {self.version} on all")

    def kept(self, key: Hashable, make: Callable[[Snapshot], T]) -> T:
        """What `make` gave at the first call with this key."""
        if key not in self._kept:
            self._kept[key] = make(self.snapshot)
        return self._kept[key]


def _on_worker(name: str, work: Callable[..., T], *arguments: Any) -> T:
    plugins = distributed.get_worker().plugins
    deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
    while name not in plugins and time.monotonic() < deadline:  # a worker that has just joined may still lack it
        time.sleep(0.05)
    return work(plugins[name], *arguments)


class Cluster:
    """A Dask client whose workers hold one snapshot."""

    def __init__(self, client: distributed.Client, name: str) -> None:
        self._client = client
        self._name = name
        self.slots = [worker for worker, threads in sorted(client.nthreads().items()) for _ in range(threads)]
        """A worker's address for each thread of the cluster."""

    def results(self, work: Callable[..., T], calls: Sequence[tuple[Any, ...]], pinned: bool = False) -> Iterator[T]:
        """`work(resident, *call)` for each call, in order. `pinned` prefers slot i for call i."""
        futures = []
        for number, call in enumerate(calls):
            place = {"workers": [self.slots[number]], "allow_other_workers": True} if pinned else {}
            futures.append(self._client.submit(_on_worker, self._name, work, *call, pure=False, **place))
        while futures:
            yield self._result(futures.pop(0))

    def _result(self, future: distributed.Future) -> Any:
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < _SECONDS_WITHOUT_WORKERS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.status == "error":
                    return future.result()
                if self._client.nthreads():
                    last_seen = time.monotonic()
            except distributed.KilledWorker:
                raise SocvisError("Dask workers keep dying on the same task; give them more memory") from None
            except distributed.CancelledError:
                raise SocvisError("the Dask scheduler was lost or cancelled the work; run it again") from None
        raise SocvisError(f"the Dask cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} seconds")


@contextmanager
def joined_cluster(scheduler: Any, snapshot: Snapshot) -> Iterator[Cluster]:
    """Put a snapshot on the workers of an address or a client, for this block. A client is left open."""
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError):
                raise InputError(f"no Dask scheduler answers at {scheduler}") from None
            stack.enter_context(client)
        try:
            client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
        except TimeoutError:
            raise InputError("the Dask scheduler has no workers; start some with `dask worker`") from None
        name = f"socvis-{uuid.uuid4().hex}"
        stack.callback(_remove, client, name)
        try:
            client.register_plugin(Resident(snapshot), name=name)
        except ImportError as error:
            raise InputError(f"install socvis on every Dask worker: {error}") from None
        yield Cluster(client, name)


def _remove(client: distributed.Client, name: str) -> None:
    with suppress(Exception):  # it may never have arrived, or the cluster may be gone
        client.unregister_worker_plugin(name)


def _shard_expander(resident: Resident, shard: int) -> Expander:
    return resident.kept(shard, lambda snapshot: expander_of(snapshot, threads=1))


def _tally(
    resident: Resident, shard: int, users: Ints, hops: int, amounts: Ints, columns: Bits
) -> tuple[np.ndarray, float]:
    """A shard's totals for the members of `columns`, in the narrowest type that holds them, and the seconds taken."""
    start = time.perf_counter()
    totals = _shard_expander(resident, shard).tally(users, hops, amounts, members_of(columns))
    if totals.min(initial=0) >= 0 and (largest := totals.max(initial=0)) < 2**32:
        totals = totals.astype(np.min_scalar_type(largest))
    return totals, time.perf_counter() - start


def _overlap(resident: Resident, shard: int, users: Ints, hops: int, others: Bits) -> Ints:
    return _shard_expander(resident, shard).overlap(users, hops, others)


def _sizes(resident: Resident, shard: int, users: Ints, hops: int) -> Ints:
    return _shard_expander(resident, shard).sizes(users, hops)


class _Columns(NamedTuple):
    """The columns of a tally: as the caller lists them, as a bitmap, and each one's place among its members."""

    listed: Ints
    bits: Bits
    places: Ints
    count_distinct: int

    @classmethod
    def of(cls, listed: Ints, size: int) -> "_Columns":
        bits = bitmap_of(listed, size)
        members = members_of(bits)
        place_of = np.empty(size, np.int64)
        place_of[members] = np.arange(len(members))
        return cls(listed, bits, place_of[listed], len(members))


class ClusterExpander:
    """An `Expander` that shards users over a cluster. The sets that must be here are expanded here."""

    def __init__(self, cluster: Cluster, here: Expander) -> None:
        self.size = here.size
        self._cluster = cluster
        self._here = here
        self._in_memory = isinstance(here, LocalExpander)
        self._columns: _Columns | None = None
        self._seconds_per_user = math.inf

    @cached_property
    def _slot_of(self) -> np.ndarray:
        return np.random.default_rng(0).integers(len(self._cluster.slots), size=self.size, dtype=np.int32)

    def _shards(self, users: Ints) -> list[Ints]:
        """For each of the first slots, the places in `users` that it expands."""
        slots = len(self._cluster.slots)
        if self._in_memory:
            # Equal shards, and no more than there are batches: part of a batch costs about as much as all of it.
            slots = min(slots, math.ceil(len(users) / WIDTH))
            return [np.arange(shard, len(users), slots) for shard in range(slots)]
        # A user always goes to the same slot, which may still hold its set from Cypher.
        slot_of = self._slot_of[users]
        return [np.flatnonzero(slot_of == shard) for shard in range(slots)]

    def _per_user(self, result: Ints, work: Callable[..., Ints], users: Ints, *arguments: Any) -> Ints:
        shards = self._shards(users)
        calls = [(shard, users[places], *arguments) for shard, places in enumerate(shards)]
        for places, counts in zip(shards, self._cluster.results(work, calls, pinned=True), strict=True):
            result[places] = counts
        return result

    def _is_quicker_here(self, count: int) -> bool:
        return self._in_memory and (count <= WIDTH or count * self._seconds_per_user < _ROUND_TRIP_SECONDS)

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets]]:
        return self._here.batches(users, hops)

    def tally(self, users: Ints, hops: int, amounts: Ints, columns: Ints) -> Ints:
        if self._is_quicker_here(len(users)):
            return self._here.tally(users, hops, amounts, columns)
        if self._columns is None or self._columns.listed is not columns:  # a market passes one array throughout
            self._columns = _Columns.of(columns, self.size)
        calls = [
            (shard, users[places], hops, amounts[places], self._columns.bits)
            for shard, places in enumerate(self._shards(users))
        ]
        # This loop grows with the cluster and runs on one core, so it only adds. The order is restored once.
        totals = np.zeros(self._columns.count_distinct, np.int64)
        seconds = 0.0
        for part, taken in self._cluster.results(_tally, calls, pinned=True):
            totals += part
            seconds += taken
        self._seconds_per_user = seconds / max(len(users), 1)
        return totals.take(self._columns.places)

    def overlap(self, users: Ints, hops: int, others: Bits) -> Ints:
        return self._per_user(np.empty((len(users), 2), np.int64), _overlap, users, hops, others)

    def sizes(self, users: Ints, hops: int) -> Ints:
        return self._per_user(np.empty(len(users), np.int64), _sizes, users, hops)
