"""Visible sets on a Dask cluster: each worker expands a shard of the users, and only sums travel back."""

import time
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from socvis_graph.support.arrays import Bits, Ints
from socvis_graph.support.errors import InputError, SocvisError, UsageError
from socvis_graph.support.version import __version__
from socvis_graph.visibility.in_process import expander_of
from socvis_graph.visibility.local import LocalExpander
from socvis_graph.visibility.sets import Sets
from socvis_graph.visibility.snapshot import Expander, Snapshot

try:
    import distributed
except ImportError:
    raise UsageError('a scheduler needs the dask extra: pip install ".[dask]"') from None

T = TypeVar("T")

_FEW_USERS = 64
_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 30


class Resident(distributed.WorkerPlugin):
    """A snapshot that lives on every worker, with what its tasks keep between calls.

    As a plugin it is sent once, and the scheduler hands it to workers that join or restart. Scattered data
    would be lost with the worker that held it.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.version = snapshot, __version__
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
    plugins, deadline = distributed.get_worker().plugins, time.monotonic() + _SECONDS_WITHOUT_WORKERS
    while name not in plugins and time.monotonic() < deadline:  # a worker that has just joined may still lack it
        time.sleep(0.05)
    return work(plugins[name], *arguments)


class Cluster:
    """A Dask client whose workers hold one snapshot."""

    def __init__(self, client: distributed.Client, name: str) -> None:
        self._client, self._name = client, name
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


def _tally(resident: Resident, shard: int, users: Ints, hops: int, amounts: Ints) -> np.ndarray:
    expander = _shard_expander(resident, shard)
    totals = expander.tally(users, hops, amounts, np.arange(expander.size))
    largest = totals.max()
    return totals.astype(np.min_scalar_type(largest)) if largest < 2**32 else totals


def _overlap(resident: Resident, shard: int, users: Ints, hops: int, others: Bits) -> Ints:
    return _shard_expander(resident, shard).overlap(users, hops, others)


def _sizes(resident: Resident, shard: int, users: Ints, hops: int) -> Ints:
    return _shard_expander(resident, shard).sizes(users, hops)


class ClusterExpander:
    """An `Expander` that shards users over a cluster. The sets that must be here are expanded here."""

    def __init__(self, cluster: Cluster, here: Expander) -> None:
        self.size, self._cluster, self._here, self._sent = here.size, cluster, here, 0
        # A user always goes to the same slot, which may still hold its set from Cypher.
        self._shard_of = np.random.default_rng(0).integers(len(cluster.slots), size=self.size, dtype=np.int32)

    def _shards(self, users: Ints) -> list[Ints]:
        shard_of = self._shard_of[users]
        return [np.flatnonzero(shard_of == shard) for shard in range(len(self._cluster.slots))]

    def _per_user(self, result: Ints, work: Callable[..., Ints], users: Ints, *arguments: Any) -> Ints:
        shards = self._shards(users)
        calls = [(shard, users[places], *arguments) for shard, places in enumerate(shards)]
        for places, counts in zip(shards, self._cluster.results(work, calls, pinned=True), strict=True):
            result[places] = counts
        return result

    def batches(self, users: Ints, hops: int) -> Iterator[tuple[Ints, Sets]]:
        return self._here.batches(users, hops)

    def tally(self, users: Ints, hops: int, amounts: Ints, columns: Ints) -> Ints:
        few = len(users) < min(_FEW_USERS * len(self._cluster.slots), self._sent / 100)
        if few and isinstance(self._here, LocalExpander):  # a round trip would take longer than the work
            return self._here.tally(users, hops, amounts, columns)
        self._sent += len(users)
        calls = [(shard, users[at], hops, amounts[at]) for shard, at in enumerate(self._shards(users))]
        totals = np.zeros(len(columns), np.int64)
        for part in self._cluster.results(_tally, calls, pinned=True):
            totals += part.take(columns)
        return totals

    def overlap(self, users: Ints, hops: int, others: Bits) -> Ints:
        return self._per_user(np.empty((len(users), 2), np.int64), _overlap, users, hops, others)

    def sizes(self, users: Ints, hops: int) -> Ints:
        return self._per_user(np.empty(len(users), np.int64), _sizes, users, hops)
