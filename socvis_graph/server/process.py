"""The server's operating-system process: launching it, knowing it again, and ending it."""

import logging
import os
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

log = logging.getLogger(__name__)

STOP_SECONDS = 120


def environment(home: Path) -> dict[str, str]:
    """The environment of Neo4j's programs: this one, without any other server's address or password."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("NEO4J_")}
    return kept | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf")}


def console_log(home: Path) -> Path:
    """The file with all that the server has printed since its last start."""
    return home / "logs" / "console.log"


def launch(command: list[str], home: Path) -> psutil.Process:
    """Start the server so that it outlives this process and its terminal."""
    console_log(home).parent.mkdir(exist_ok=True)
    with console_log(home).open("wb") as output:
        child = subprocess.Popen(
            [*command, f"--home-dir={home}", f"--config-dir={home / 'conf'}"],
            cwd=home,
            env=environment(home),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    server = psutil.Process(child.pid)
    threading.Thread(target=child.wait, daemon=True).start()  # leaves no zombie behind
    (home / "neo4j.pid").write_text(f"{child.pid}\n")
    return server


def find(home: Path) -> psutil.Process | None:
    """The server of this home. A pid file can be stale or lost, so only the command line decides."""
    with suppress(OSError, ValueError, OverflowError, psutil.Error):
        named = psutil.Process(int((home / "neo4j.pid").read_text()))
        if _serves(named, home):
            return named
        # A killed server loses its command line a moment before it frees its port and its store.
        if named.name() == "java" and not _words(named):
            _has_ended(named)
    return next((process for process in psutil.process_iter() if _serves(process, home)), None)


def is_alive(process: psutil.Process) -> bool:
    """Whether any thread still runs, and so may hold the port and the store's lock."""
    try:
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.Error:
        return False


def listens(process: psutil.Process, port: int) -> bool:
    """Whether this very process accepts connections on the port."""
    try:
        sockets = process.net_connections("tcp")
    except psutil.Error:
        return False
    return any(each.status == psutil.CONN_LISTEN and each.laddr.port == port for each in sockets)


def end(process: psutil.Process) -> None:
    """Ask the process to shut down, kill it if it does not, and wait until it has gone."""
    with suppress(psutil.NoSuchProcess):
        process.terminate()
        if not _has_ended(process):
            log.warning(
                "Neo4j did not shut down in %d s, so it is killed; it recovers at its next start",
                STOP_SECONDS,
            )
            process.kill()
            _has_ended(process)


def _has_ended(process: psutil.Process) -> bool:
    deadline = time.monotonic() + STOP_SECONDS
    while is_alive(process) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not is_alive(process)


def _words(process: psutil.Process) -> list[str]:
    try:
        return process.cmdline()
    except psutil.ZombieProcess:
        return []


def _serves(process: psutil.Process, home: Path) -> bool:
    try:
        words = _words(process)
    except psutil.Error:
        return False
    return f"--home-dir={home}" in words and any(word.startswith("org.neo4j.server.") for word in words)
