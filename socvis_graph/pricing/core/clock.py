"""When a search must stop: at its time limit, or on Ctrl-C."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from socvis_graph.model.plan import Stop

log = logging.getLogger(__name__)


class Clock:
    """A deadline that an interrupt brings forward."""

    def __init__(self, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        self.interrupted = False

    def left(self) -> float:
        """The seconds until the search must stop."""
        return 0.0 if self.interrupted else max(self.deadline - time.monotonic(), 0.0)

    def over(self) -> bool:
        """Whether it must stop now."""
        return self.left() == 0

    @property
    def cause(self) -> Stop:
        """Why it had to stop."""
        return "interrupt" if self.interrupted else "time_limit"

    @contextmanager
    def limited_to(self, share: float) -> Iterator[None]:
        """Give the work in this block only a share of the time that is left."""
        withheld = self.left() * (1 - share)
        self.deadline -= withheld
        try:
            yield
        finally:
            self.deadline += withheld

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let a first Ctrl-C end the search and a second abort it. A program's own handler is left alone."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)
            log.info("Stopping with the best plan so far. Ctrl-C again gives up.")

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
