"""Help pages whose flags stand in sections, the few that most people need first."""

from collections.abc import Callable
from typing import Any

import click

MARKET = "The market"
METHOD = "The method"
LIMITS = "Limits"
OUTPUT = "Output"
FILES = "Reading files"
CONNECTION = "Connection"
EXISTING_GRAPH = "An existing graph"

_FIRST = "Options"
_ORDER = (_FIRST, MARKET, METHOD, LIMITS, OUTPUT, FILES, CONNECTION, EXISTING_GRAPH)


class _SectionedOption(click.Option):
    def __init__(self, *declarations: Any, section: str, **settings: Any) -> None:
        super().__init__(*declarations, **settings)
        self.section = section


def option_in(section: str, *declarations: str, **settings: Any) -> Callable[[Any], Any]:
    """`click.option`, listed under one of the sections above. A plain `click.option` is listed before them all."""
    return click.option(*declarations, cls=_SectionedOption, section=section, **settings)


class Command(click.Command):
    """A command whose help lists its flags by section."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {section: [] for section in _ORDER}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[getattr(parameter, "section", _FIRST)].append(row)
        for section, listed in rows.items():
            if listed:
                with formatter.section(section):
                    formatter.write_dl(listed)


class Group(click.Group):
    """A group of such commands."""

    command_class = Command
