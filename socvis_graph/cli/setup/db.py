"""`socvis db`: start, stop and look at the local Neo4j."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from socvis_graph.cli.common.output import json_option, plain, print_json
from socvis_graph.cli.common.sections import Group

if TYPE_CHECKING:
    from socvis_graph.server import LocalServer


def _server_options(port_help: str) -> Callable[[Callable[..., None]], Any]:
    home = click.option(
        "--home",
        metavar="DIR",
        help="The folder of the data, logs and credentials. Default: $SOCVIS_HOME, or a per-user folder.",
    )
    port = click.option("--port", type=click.IntRange(0, 65535), metavar="N", help=port_help)
    return lambda command: home(port(json_option(command)))


@click.group(cls=Group)
def db() -> None:
    """Run a local Neo4j. It needs Java and Maven, and no Docker.

    \b
    Example:
      socvis db start
    """


@db.command()
@_server_options("The port on 127.0.0.1. Default: the home's last port, or 7687; 0 takes any free one.")
@click.option("--heap", metavar="SIZE", help="Java's heap, such as 4g. Default: a quarter of the memory.")
def start(home: str | None, port: int | None, heap: str | None, as_json: bool) -> None:
    """Start the server, unless it runs already. The first start downloads Neo4j.

    \b
    Example:
      socvis db start --port 7700 --heap 4g
    """
    from socvis_graph.server import LocalServer, default_home

    server = LocalServer(home, port, heap)
    before = server.pid
    server.start()
    status = server.status()
    if as_json:
        print_json(asdict(status) | {"started": status.pid != before})
        return
    _describe(server, "is already running" if status.pid == before else "is running")
    if server.home != default_home() or os.environ.get("NEO4J_URI"):
        why = "NEO4J_URI is set and comes first. " if os.environ.get("NEO4J_URI") else ""
        click.echo(plain(f"{why}To use this server, add --env-file {shlex.quote(status.env_file)}"))
    click.echo(plain(f"Stop it with: {_command('stop', server)}"))


@db.command()
@_server_options("Refuse to stop the home's server if it is on another port.")
def stop(home: str | None, port: int | None, as_json: bool) -> None:
    """Stop the server. Its data stays.

    \b
    Example:
      socvis db stop
    """
    server = _server_on(home, port)
    stopped = server.stop()
    if as_json:
        print_json(asdict(server.status()) | {"stopped": stopped})
    elif stopped:
        click.echo(plain(f"Neo4j has stopped. Its data stays in {server.home}"))
    else:
        click.echo(plain(f"Neo4j was not running from {server.home}"))


@db.command()
@_server_options("Fail if the home's server is on another port.")
def status(home: str | None, port: int | None, as_json: bool) -> None:
    """Say whether the server runs, and where. The exit code is 3 when it does not.

    \b
    Example:
      socvis db status --json
    """
    server = _server_on(home, port)
    found = server.status()
    if as_json:
        print_json(asdict(found))
    elif found.running:
        _describe(server, "is running")
    else:
        click.echo(plain(f"Neo4j is not running from {server.home}. Start it with: {_command('start', server)}"))
    if not found.running:
        raise SystemExit(3)


def _server_on(home: str | None, port: int | None) -> LocalServer:
    from socvis_graph.server import LocalServer
    from socvis_graph.support.errors import ConflictError

    server = LocalServer(home)
    uri = server.status().uri
    if port and uri and not uri.endswith(f":{port}"):
        raise ConflictError(f"the Neo4j of {server.home} is at {uri}, not on port {port}; --home picks the server")
    return server


def _describe(server: LocalServer, state: str) -> None:
    found = server.status()
    click.echo(f"Neo4j {found.version} {state} at {found.uri} (pid {found.pid})")
    click.echo(plain(f"Credentials: {found.env_file}"))


def _command(verb: str, server: LocalServer) -> str:
    from socvis_graph.server import default_home

    home = [] if server.home == default_home() else ["--home", str(server.home)]
    return command_line("db", verb, *home)


def command_line(*words: str) -> str:
    """A socvis command that works as printed, also where this socvis is not the one on the PATH."""
    script = Path(sysconfig.get_path("scripts"), "socvis")
    on_path = shutil.which("socvis")
    if not script.exists():
        program = ["socvis"] if on_path else [sys.executable, "-m", "socvis_graph"]
    elif on_path and script.samefile(on_path):
        program = ["socvis"]
    elif script.parent.parent.parent == Path.cwd():
        program = [str(script.relative_to(Path.cwd()))]
    else:
        program = [str(script)]
    return shlex.join([*program, *words])
