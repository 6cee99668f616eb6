"""The time that one kind of work takes in all."""

import time


class Stopwatch:
    """Adds the time spent in each `with` block to `seconds`. Blocks must not nest."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._start = 0.0

    def __enter__(self) -> None:
        self._start = time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self.seconds += time.perf_counter() - self._start
