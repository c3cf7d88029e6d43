"""The page's server, on loopback only."""

import http.client
import shutil
import socket
import stat
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from edge.tools.live.server import (
    MOST_CONNECTIONS,
    Latest,
    PageServer,
    is_loopback,
    kept_token,
    own_addresses,
)
from edge.tools.pages.html import Html


@pytest.fixture
def server():
    latest = Latest()
    latest.snapshot = SimpleNamespace(stale_after_s=time.monotonic() + 999, html=lambda: Html("the state"))
    with PageServer("127.0.0.1", 0, latest) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def ask(server, path, method="GET", **headers):
    """The status, and whether the state came with it."""
    connection = http.client.HTTPConnection(*server.server_address, timeout=30)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as reply:
        return reply.status, b"the state" in reply.read()


def test_it_serves_one_page_and_its_feed_and_takes_nothing(server):
    assert ask(server, "/") == ask(server, "/feed") == (200, True)
    assert ask(server, "/../style.css") == (404, False)
    assert ask(server, "/", "POST") == (501, False)


def test_an_overdue_snapshot_is_never_served(server):
    server.latest.snapshot.stale_after_s = time.monotonic()
    assert (ask(server, "/"), ask(server, "/feed")) == ((200, False), (503, False))


def test_with_a_token_nothing_is_served_without_it(server, tmp_path):
    server.token = kept_token(tmp_path / "token")
    assert server.url == f"http://127.0.0.1:{server.server_address[1]}/?token={server.token}"
    for path in ("/", "/feed"):
        assert ask(server, f"{path}?token={server.token}", Host="pi.local") == (200, True)
        for query in ("", "?token=", f"?token={server.token[:-1]}", "?token=%C3%A9%FF"):
            assert ask(server, path + query) == (403, False)


def test_only_loopback_goes_without_a_token_and_then_only_under_its_own_name(server):
    assert not server.needs_token
    assert list(map(is_loopback, ("::1", "127.0.0.2", "0.0.0.0", "::", "192.0.2.1"))) == [1, 1, 0, 0, 0]
    assert ask(server, "/feed", Host="localhost:80") == ask(server, "/feed", Host="[::1]:80") == (200, True)
    assert ask(server, "/feed", Host="other.example") == (403, False)


def test_the_token_is_private_lasts_and_is_made_anew_when_damaged(tmp_path):
    path = tmp_path / "state" / "token"
    token = kept_token(path)
    assert kept_token(path) == token and stat.S_IMODE(path.stat().st_mode) == 0o600
    for damage in (b"", bytes(25), b"\xff"):
        path.write_bytes(damage)
        assert len(new := kept_token(path)) == 24 and new != token
    assert len(kept_token(path / "cannot be saved")) == 24


def test_idle_and_endless_clients_do_not_keep_a_phone_out(server):
    with ExitStack() as stack:
        clients = [
            stack.enter_context(socket.create_connection(server.server_address, 30))
            for _ in range(2 * MOST_CONNECTIONS)
        ]
        clients[-1].sendall(b"GET /" + b"x" * 50_000)
        assert ask(server, "/feed") == (200, True)
        assert clients[0].recv(1) == b""


ANNOUNCING = """
import os, socket, sys, threading, time
from edge.tools.live import server

server.RETRY_S = 0.01
socket.gethostname = lambda: "pi.example"
assert server.own_addresses() == []
server.IFF_LOOPBACK = 0  # the one interface here stands in for a network that comes up late
threading.Timer(0.2, os.system, ["ip link set lo up"]).start()
server.main("0.0.0.0", "8080", sys.argv[1])
"""


def test_on_every_network_each_numeric_address_is_told_once_as_it_comes(tmp_path):
    isolated = ["unshare", "--map-root-user", "--net"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*isolated, "ip", "link"], capture_output=True).returncode
    ):
        pytest.skip("cannot make a network namespace, which takes unshare, ip and user namespaces")
    words = ["timeout", "60", *isolated, sys.executable, "-c", ANNOUNCING, tmp_path / "token"]
    end = f":8080/?token={kept_token(tmp_path / 'token')}\n"
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == f"the live page is at http://pi.local{end}"
        assert process.stdout.readline() == f"the live page is also at http://127.0.0.1{end}"
        time.sleep(0.1)
        process.stdin.close()
        assert process.stdout.read() == ""


def test_a_sandbox_that_hides_the_interfaces_costs_only_the_addresses(monkeypatch):
    def refuse():
        raise PermissionError

    monkeypatch.setattr(socket, "if_nameindex", refuse)
    assert own_addresses() == []
