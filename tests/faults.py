"""Faults on demand: a loopback proxy that fails as networks and servers do, and ways to kill a client or a server."""

import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

import psutil

from socvis_graph.server import process

BEGIN, COMMIT, READ_MODE = b"\xb1\x11", b"\x00\x02\xb0\x12\x00\x00", b"\x84mode\x81r"


@dataclass
class Refusal:
    """An error of a server that the tests do not have, such as Aura."""

    code: str
    message: str

    def to_bolt(self):
        """A FAILURE message with the fields of both older and newer releases of the protocol."""
        fields = {"code": self.code, "neo4j_code": self.code, "message": self.message}
        fields |= {"gql_status": "50N42", "description": self.message}
        texts = [text.encode() for field in fields.items() for text in field]
        body = b"\xb1\x7f" + bytes([0xA0 + len(fields)])
        body += b"".join(b"\xd1" + len(text).to_bytes(2) + text for text in texts)
        return len(body).to_bytes(2) + body + b"\x00\x00"


class Proxy:
    """Stands between a client and a test server, and calls hooks at each commit of a write transaction.

    `before(sent)` runs before the server hears of the commit, and `after(sent)` once the server has answered.
    `sent` is all that the client sent in that transaction, so `b"BOOSTS" in sent` picks one by its query.
    A hook that returns true cuts the connection: the commit is lost, or only its reply. Connect with
    `credentials`. `commits` counts the commits that were asked for, and `cuts` the cuts.

    `before` may instead return a `Refusal`, which the client gets in place of the server's answer.
    `requests` holds all that clients sent, and `connections` counts their connections.
    """

    def __init__(self, credentials, before=None, after=None):
        self.before, self.after = before, after
        self.commits = self.cuts = self.connections = 0
        self.requests = []
        self._silenced = set()
        self._back_at = 0
        target = urlsplit(credentials.uri)
        self._target = target.hostname, target.port or 7687
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.credentials = replace(credentials, uri=f"bolt://127.0.0.1:{self._listener.getsockname()[1]}")

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception):
        _close(*self._sockets)

    def silence(self):
        """Pass nothing more on the connections that are open, and tell neither end, as a firewall does."""
        self._silenced.update(self._sockets[1:])

    def go_away(self, seconds):
        """Close every connection, and every new one for so long."""
        self._back_at = time.monotonic() + seconds
        _close(*self._sockets[1:])

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self.connections += 1
                if time.monotonic() < self._back_at:
                    _close(client)
                    continue
                try:
                    server = socket.create_connection(self._target)
                except OSError:
                    _close(client)
                    continue
                self._sockets += [client, server]
                committing = []
                for end in (client, server):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for pump in (self._requests, self._replies):
                    threading.Thread(target=pump, args=(client, server, committing), daemon=True).start()

    def _requests(self, client, server, committing):
        sent = bytearray()
        with suppress(OSError):
            while data := client.recv(1 << 20):
                if client in self._silenced:
                    continue
                self.requests.append(data)
                if data[2:4] == BEGIN:
                    sent = bytearray()
                sent += data
                # The driver reads every result before it commits, so a COMMIT ends what has arrived.
                if data.endswith(COMMIT) and READ_MODE not in sent[: 2 + int.from_bytes(sent[:2])]:
                    self.commits += 1
                    cut = self._cuts(self.before, sent)
                    if isinstance(cut, Refusal):
                        client.sendall(cut.to_bolt())  # the client's RESET then rolls the transaction back
                        continue
                    if cut:
                        break
                    committing.append(sent)
                server.sendall(data)
        _close(client, server)

    def _replies(self, client, server, committing):
        with suppress(OSError):
            while data := server.recv(1 << 20):
                if server in self._silenced:
                    continue
                if committing and self._cuts(self.after, committing.pop()):
                    break
                client.sendall(data)
        _close(client, server)

    def _cuts(self, hook, sent):
        cut = hook and hook(bytes(sent))
        self.cuts += bool(cut)
        return cut


def _close(*sockets):
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()


def at(text, action=None, *, nth=1):
    """A hook that calls `action` and cuts, at the nth commit whose transaction holds `text`."""
    seen = 0

    def hook(sent):
        nonlocal seen
        if text.encode() not in sent:
            return False
        seen += 1
        if seen == nth and action:
            action()
        return seen == nth

    return hook


def every_other():
    """A hook that cuts each commit once, and lets its repeat through."""
    cut = False

    def hook(sent):
        nonlocal cut
        cut = not cut
        return cut

    return hook


def start_cli(credentials, *args):
    """`socvis ARGS` as a process of its own, which can be killed."""
    return subprocess.Popen(
        [sys.executable, "-m", "socvis_graph", *map(str, args)],
        env=os.environ | credentials.to_env(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def kill_cli_at(credentials, text, *args, nth=1, committed=True):
    """Run `socvis ARGS`, and kill it at the nth commit that holds `text`: just after it, or just before."""
    hook = at(text, lambda: client.kill(), nth=nth)
    with Proxy(credentials, **{"after" if committed else "before": hook}) as proxy:
        client = start_cli(proxy.credentials, *args)
        printed = client.communicate(timeout=300)
    assert client.returncode == -9, f"it ended before that commit: {printed}"


def kill_server(server):
    """Kill a LocalServer with no chance to flush anything. `server.start()` revives it."""
    running = psutil.Process(server.pid)
    running.kill()
    while process.is_alive(running):
        with suppress(psutil.TimeoutExpired):
            running.wait(0.05)
