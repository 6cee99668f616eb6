"""`socvis compile`."""

import click

from socvis_graph.cli.common.output import json_option, plain, print_json
from socvis_graph.cli.common.sections import Command


@click.command(cls=Command)
@json_option
def compile(as_json: bool) -> None:
    """Compile every kernel now, so that no later job waits for it.

    Run it once in an image, after installing. The machine code suits this kind of processor; another compiles its own.

    Example: socvis compile
    """
    from socvis_graph.support.jit.precompiling import compile_ahead

    count, folders = compile_ahead()
    if as_json:
        print_json({"kernels": count, "folders": list(map(str, folders))})
    else:
        click.echo(f"{count} kernels are ready in {' and '.join(map(plain, folders))}.")
