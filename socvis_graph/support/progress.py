"""How long work says how far it is. The library prints nothing; a front end installs a display."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar


class Task:
    """One piece of long work. This base shows nothing."""

    def advance(self, amount: float = 1) -> None:
        """Count `amount` more of the total as done."""

    def note(self, text: str) -> None:
        """Replace the remark beside the bar."""


Display = Callable[[str, float | None], AbstractContextManager[Task]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def task(description: str, total: float | None = None) -> AbstractContextManager[Task]:
    """Open a task on the current display, if there is one."""
    display = _display.get()
    return display(description, total) if display else nullcontext(Task())


@contextmanager
def shown_on(display: Display | None) -> Iterator[None]:
    """Send the tasks opened inside this block to `display`, or nowhere."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
