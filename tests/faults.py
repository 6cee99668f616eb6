"""Faults on demand: a loopback proxy that acts at a chosen commit, and ways to kill a client or a server."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from urllib.parse import urlsplit

import psutil

from socvis_graph.server import process

BEGIN, COMMIT, READ_MODE = b"\xb1\x11", b"\x00\x02\xb0\x12\x00\x00", b"\x84mode\x81r"


class Proxy:
    """Stands between a client and a test server, and calls hooks at each commit of a write transaction.

    `before(sent)` runs before the server hears of the commit, and `after(sent)` once the server has answered.
    `sent` is all that the client sent in that transaction, so `b"BOOSTS" in sent` picks one by its query.
    A hook that returns true cuts the connection: the commit is lost, or only its reply. Connect with
    `credentials`. `commits` counts the commits that were asked for, and `cuts` the cuts.
    """

    def __init__(self, credentials, before=None, after=None):
        self.before, self.after = before, after
        self.commits = self.cuts = 0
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

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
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
                if data[2:4] == BEGIN:
                    sent = bytearray()
                sent += data
                # The driver reads every result before it commits, so a COMMIT ends what has arrived.
                if data.endswith(COMMIT) and READ_MODE not in sent[: 2 + int.from_bytes(sent[:2])]:
                    self.commits += 1
                    if self._cuts(self.before, sent):
                        break
                    committing.append(sent)
                server.sendall(data)
        _close(client, server)

    def _replies(self, client, server, committing):
        with suppress(OSError):
            while data := server.recv(1 << 20):
                if committing and self._cuts(self.after, committing.pop()):
                    break
                client.sendall(data)
        _close(client, server)

    def _cuts(self, hook, sent):
        cut = bool(hook and hook(bytes(sent)))
        self.cuts += cut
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
