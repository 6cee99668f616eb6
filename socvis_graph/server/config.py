"""The local server's neo4j.conf, and the port and heap that go with it."""

import logging
import os
import re
import socket
from collections.abc import Mapping
from pathlib import Path

from socvis_graph.server.java import PINNED_VERSION, is_calendar
from socvis_graph.support.errors import ConflictError, InputError, UnavailableError, UsageError

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
USUAL_PORT = 7687

_HEADER = "# Written by socvis at every start. Put your own settings in ../settings.conf."
_DEFAULTS = {"db.tx_log.preallocate": "false", "server.bolt.telemetry.enabled": "false"}
# Spares every stop ten idle seconds. An internal setting, so only for the release that it is known in.
_QUICK_STOP = {"internal.dbms.bolt.netty_server_shutdown_quiet_period": "0"}
# Calendar releases announce themselves to the local network.
_NO_FLEET = {"server.fleet_discovery.enabled": "false", "dbms.fleet_manager.enabled": "false"}
# Other releases may not know every setting that socvis writes, and would refuse to start.
_LENIENT = {"server.config.strict_validation.enabled": "false"}


def check_heap(heap: str) -> str:
    """A heap size as Java's -Xmx takes it, from one such as `512m`, `4G`, `1.5g` or `2 GB`."""
    match = re.fullmatch(r"(\d{1,7}(?:\.\d+)?) ?([mg])(?:i?b)?", str(heap).strip().lower())
    megabytes = round(float(match[1]) * (1024 if match[2] == "g" else 1)) if match else 0
    if megabytes < 128:
        raise UsageError(f"heap must be a size of at least 128m, such as 512m or 4g, not {heap!r}")
    return f"{megabytes}m"


def choose_port(asked: int | None, last: int | None) -> int:
    """The port asked for. Otherwise the last one, or for None the usual one, and any if that is taken."""
    wanted = asked or last or (USUAL_PORT if asked is None else 0)
    try:
        return _bind(wanted)
    except OSError as error:
        if asked:
            problem = "needs more rights" if isinstance(error, PermissionError) else "is already in use"
            raise UnavailableError(f"port {asked} {problem}; choose another with --port") from None
    port = _bind(0)
    log.warning("port %d is in use, so Neo4j takes port %d", wanted, port)
    return port


def check_home(home: Path) -> None:
    """Refuse a folder that holds a Neo4j which socvis did not set up."""
    conf = home / "conf" / "neo4j.conf"
    if home.exists() and not home.is_dir():
        raise InputError(f"{home} is a file; --home must name a folder")
    ours = conf.exists() and conf.read_bytes().startswith(_HEADER.encode())
    if not ours and any(path.exists() for path in (conf, home / "data" / "databases", home / "neo4j.env")):
        raise ConflictError(f"{home} holds Neo4j files that socvis did not write; choose another --home")


def write_conf(home: Path, port: int, settings: Mapping[str, str], version: str) -> None:
    """Write conf/neo4j.conf. Neither settings.conf nor `settings` can open the server to the network."""
    fixed = {
        "server.default_listen_address": HOST,
        "server.bolt.enabled": "true",
        "server.bolt.listen_address": f"{HOST}:{port}",
        "server.bolt.advertised_address": f"{HOST}:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
    } | (_NO_FLEET if is_calendar(version) else {})
    own = _read_settings(home / "settings.conf") | dict(settings)
    if clash := sorted(own.keys() & fixed.keys()):
        raise InputError(f"socvis sets {clash[0]} itself; remove it from {home / 'settings.conf'}")
    defaults = _DEFAULTS | (_QUICK_STOP if version == PINNED_VERSION else _LENIENT)
    lines = [_HEADER, *(f"{key}={value}" for key, value in (defaults | own | fixed).items())]
    draft = home / "conf" / "neo4j.conf.new"
    draft.parent.mkdir(exist_ok=True)
    draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    draft.replace(draft.with_suffix(""))


def _read_settings(path: Path) -> dict[str, str]:
    settings = {}
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines() if path.exists() else []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line and not line.startswith("#"):
            match = re.fullmatch(r"([\w.-]+)\s*=\s*(.*)", line)
            if not match:
                raise InputError(f"{path}, line {number}: expected name=value, saved as UTF-8")
            settings[match[1]] = match[2]
    return settings


def _bind(port: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # as Neo4j binds: connections that linger after a stop do not hold the port
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((HOST, port))
        return probe.getsockname()[1]
