"""A Neo4j Community server on this machine, for people with Java and Maven but no Docker."""

import logging
import os
import re
import secrets
import subprocess
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
from filelock import FileLock

from socvis_graph.server import config, java, process
from socvis_graph.server.credentials import Credentials, read_env_file, write_env_file
from socvis_graph.server.folders import default_home
from socvis_graph.support import progress
from socvis_graph.support.errors import ConflictError, DatabaseError, UnavailableError, UsageError

log = logging.getLogger(__name__)

START_SECONDS = 3600  # recovery after a crash can be long, and comes before the port opens
ANSWER_SECONDS = 60


@dataclass(frozen=True)
class Status:
    """Whether a home's server runs. The last three fields are None when it does not."""

    running: bool
    home: str
    env_file: str
    pid: int | None = None
    uri: str | None = None
    version: str | None = None


class LocalServer:
    """The server whose data, logs and credentials are in `home`. It listens on loopback only.

    A `port` of None or 0 keeps the home's last port. A new home takes 7687 for None and any free port for 0.
    `heap` is a size such as "4g". `settings` are extra lines of neo4j.conf, read at each start.
    """

    def __init__(
        self,
        home: str | os.PathLike[str] | None = None,
        port: int | None = None,
        heap: str | None = None,
        settings: Mapping[str, str] | None = None,
    ) -> None:
        if port is not None and not (isinstance(port, int) and 0 <= port <= 65535):
            raise UsageError(f"port must be a whole number from 0 to 65535, not {port!r}")
        self.home = Path(home).expanduser().resolve() if home else default_home()
        self.env_file = self.home / "neo4j.env"
        self.port = port
        self.heap = None if heap is None else config.check_heap(heap)
        self.settings = dict(settings or {})

    @property
    def pid(self) -> int | None:
        """The server's process id, or None when it does not run."""
        server = process.find(self.home)
        return server.pid if server else None

    def start(self) -> Credentials:
        """Start the server unless it runs already, and return once it answers queries."""
        config.check_home(self.home)
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._lock():
            if server := process.find(self.home):
                credentials = self._credentials()
                if self._answers(server, credentials):
                    self._check_same_options(server, credentials)
                    return credentials
            return self._launch()

    def stop(self) -> bool:
        """Shut the server down and keep its data. Returns whether it was running."""
        if not self.pid and not (self.home / "neo4j.pid").exists():
            return False
        with self._lock():
            if server := process.find(self.home):
                with progress.task("Stopping Neo4j"):
                    process.end(server)
            (self.home / "neo4j.pid").unlink(missing_ok=True)
        return server is not None

    def status(self) -> Status:
        """Whether the server runs, and where. It changes nothing."""
        server = process.find(self.home)
        status = Status(server is not None, str(self.home), str(self.env_file))
        if server is None:
            return status
        version = re.search(r"neo4j-([\d.]+)[/\\]lib", " ".join(server.cmdline()))
        uri = read_env_file(self.env_file).uri if self.env_file.exists() else None
        return replace(status, pid=server.pid, uri=uri, version=version[1] if version else None)

    def admin(self, *args: str | os.PathLike[str]) -> str:
        """Run neo4j-admin on this home and return what it printed. No process list shows the arguments."""
        words = ["org.neo4j.cli.AdminTool", *(os.fspath(arg) for arg in args)]
        escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
        with tempfile.TemporaryDirectory(prefix="socvis-") as private:
            arguments = Path(private, "arguments")
            arguments.write_bytes(os.fsencode("".join(f'"{word.translate(escapes)}"\n' for word in words)))
            done = subprocess.run(
                [*self._java(), "-XX:-UsePerfData", f"@{arguments}"],  # perf data would show them to `jps -m`
                env=process.environment(self.home),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
        if done.returncode:
            raise DatabaseError(f"neo4j-admin failed: {_cause(done.stdout)}")
        return done.stdout

    def _lock(self) -> FileLock:
        return FileLock(self.home / "socvis.lock")

    def _java(self) -> list[str]:
        return java.java_command(java.neo4j_version()) + ([f"-Xmx{self.heap}"] if self.heap else [])

    def _has_password(self) -> bool:
        return (self.home / "data" / "databases" / "system").exists()

    def _credentials(self) -> Credentials:
        if self.env_file.exists():
            return read_env_file(self.env_file)
        if self._has_password():
            raise ConflictError(
                f"{self.env_file} is gone, and with it the password; restore it, or for a new password stop "
                f"the server and delete databases/system and transactions/system in {self.home / 'data'}, "
                "which keeps the graph"
            )
        return Credentials("", "neo4j", secrets.token_hex(16), "neo4j")

    def _launch(self) -> Credentials:
        credentials = self._credentials()
        port = config.choose_port(self.port, _port(credentials))
        version = java.neo4j_version()
        command = [*self._java(), java.server_class(version)]
        credentials = replace(credentials, uri=f"bolt://{config.HOST}:{port}")
        config.write_conf(self.home, port, self.settings, version)
        write_env_file(self.env_file, credentials)
        if not self._has_password():
            try:
                with progress.task("Setting up Neo4j"):
                    self.admin("dbms", "set-initial-password", credentials.password)
            except DatabaseError as error:
                cause = str(error).replace(credentials.password, "…")
                raise UnavailableError(f"Neo4j did not start: {cause}") from None
        server = process.launch(command, self.home)
        try:
            if not self._answers(server, credentials):
                output = process.console_log(self.home)
                cause = _cause(output.read_text(encoding="utf-8", errors="replace"))
                raise UnavailableError(f"Neo4j did not start: {cause} (see {output})")
        except BaseException:
            process.end(server)
            (self.home / "neo4j.pid").unlink(missing_ok=True)
            raise
        return credentials

    def _answers(self, server: psutil.Process, credentials: Credentials) -> bool:
        """Wait until the server answers a query (True) or its process has ended (False)."""
        deadline = time.monotonic() + START_SECONDS
        with progress.task("Starting Neo4j"):
            while process.is_alive(server):
                # The password goes to no port but one that this process holds.
                if process.listens(server, _port(credentials) or 0):
                    deadline = min(deadline, time.monotonic() + ANSWER_SECONDS)
                    if self._logs_in(credentials):
                        return True
                if time.monotonic() > deadline:
                    raise UnavailableError(f"Neo4j runs but does not answer; see {self.home / 'logs'}")
                time.sleep(0.1)
        return False

    def _logs_in(self, credentials: Credentials) -> bool:
        from neo4j import GraphDatabase
        from neo4j.exceptions import AuthError, DriverError, Neo4jError

        login = (credentials.username, credentials.password)
        try:
            with (
                GraphDatabase.driver(credentials.uri, auth=login, connection_timeout=5) as driver,
                driver.session(database=credentials.database) as session,
            ):
                session.run("RETURN 1").consume()
        except AuthError:
            raise UnavailableError(
                f"Neo4j refused the password in {self.env_file}; if you changed it, put the new one there"
            ) from None
        except (DriverError, Neo4jError, OSError):
            return False
        return True

    def _check_same_options(self, server: psutil.Process, credentials: Credentials) -> None:
        if self.port and self.port != _port(credentials):
            other = f"on port {_port(credentials)}"
        elif self.heap and f"-Xmx{self.heap}" not in server.cmdline():
            other = "with another heap"
        else:
            return
        raise ConflictError(f"Neo4j already runs from {self.home} {other}; stop it first with `socvis db stop`")


def _port(credentials: Credentials) -> int | None:
    match = re.search(r":(\d+)$", credentials.uri)
    return int(match[1]) if match else None


def _cause(output: str) -> str:
    """The line of Java's output that best says what went wrong."""
    lines = [line.strip() for line in output.splitlines() if line.strip() and not line[0].isspace()]
    causes = [line for line in lines if line.startswith("Caused by:")]
    errors = [line for line in lines if re.search(r"ERROR|Error|Exception", line)]
    settings = [line for line in errors if "setting" in line]
    best = (settings[:1] or causes[-1:] or errors[:1] or lines[-1:] or ["it printed nothing"])[0]
    return re.sub(r"^.*?\.\w+(?:Exception|Error): ", "", best)[:400]
