"""Naming an option in a message as its reader would give it: a flag on the command line, a keyword in Python."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from socvis_graph.support.errors import InputError

# Not a context variable, which the readers' worker threads would not see.
_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this block, `option` gives flags."""
    global _command_line
    before = _command_line
    _command_line = True
    try:
        yield
    finally:
        _command_line = before


def option(keyword: str, value: object = None, *, flag: str | None = None) -> str:
    """An option for a message, with the `value` to give it, if any. `flag` is its flag, if that has another name.

    >>> option("sheet"), option("header", False), option("format", "csv", flag="--graph-format")
    ('sheet=', 'header=False', "format='csv'")
    >>> with on_command_line():
    ...     option("sheet"), option("header", False), option("format", "csv", flag="--graph-format")
    ('--sheet', '--no-header', '--graph-format csv')
    """
    if not _command_line:
        return f"{keyword}=" if value is None else f"{keyword}={value!r}"
    flag = flag or "--" + keyword.replace("_", "-")
    if value is False:
        return "--no-" + flag.removeprefix("--")
    return flag if value is None or value is True else f"{flag} {value}"


def format_option(name: str | None = None) -> str:
    """The option that names a graph file's format."""
    return option("format", name, flag="--graph-format")


@contextmanager
def options_elsewhere(advice: str) -> Iterator[None]:
    """Around a read whose caller takes no reading options: add `advice` to an error that names one."""
    try:
        yield
    except InputError as error:
        if not re.search(r" --[a-z]" if _command_line else r" [a-z_]+=", str(error)):
            raise
        raise InputError(f"{error}; {advice}") from None


@dataclass(frozen=True)
class Flags:
    """The options that every reader of files has. Their flags start with `prefix`, and their keywords do not."""

    prefix: str = ""

    @property
    def delimiter(self) -> str:
        return self._named("delimiter")

    @property
    def encoding(self) -> str:
        return self._named("encoding")

    @property
    def sheet(self) -> str:
        return self._named("sheet")

    def quotes(self, wrap: bool) -> str | None:
        """The option that says whether quotes wrap cells. Only the readers of graphs have one."""
        return None if self.prefix else option("quotes", wrap)

    def _named(self, keyword: str) -> str:
        return option(keyword, flag=f"--{self.prefix}{keyword}")


GRAPH_FLAGS = Flags()
VALUATION_FLAGS = Flags("valuations-")
