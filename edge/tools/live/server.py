"""The live page's process: snapshots come on standard input, and words for the user go to standard output."""

import fcntl
import hmac
import io
import ipaddress
import os
import pickle
import re
import secrets
import socket
import socketserver
import struct
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from edge.errors import InputError
from edge.files import OWNER_ONLY, write_whole
from edge.tools.live.snapshot import Snapshot
from edge.tools.pages.html import Html, page, tag

MOST_CONNECTIONS = 32  # a new one then closes the oldest, so that idle clients cannot keep a phone out
CLIENT_TIMEOUT_S = 5.0
LONGEST_REQUEST_BYTES = 16_384
RETRY_S = 2.0
TOKEN_BYTES = 12
SIOCGIFFLAGS, SIOCGIFADDR, IFF_LOOPBACK, IFF_RUNNING = 0x8913, 0x8915, 0x8, 0x40  # Linux's
HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"}
NO_FEED = tag(
    "div",
    tag("strong", "No feed"),
    "This page is not hearing from the monitor, and shows nothing about the driver. It keeps trying.",
    class_="banner lost",
    role="alert",
)
_TOKEN = re.compile(rf"[0-9a-f]{{{2 * TOKEN_BYTES}}}")
_PORT = re.compile(r":[0-9]*$")


class Latest:
    """The newest snapshot, drawn once however many ask for it."""

    def __init__(self) -> None:
        self.snapshot: Snapshot | None = None
        self._drawn: tuple[Snapshot, Html] | None = None
        self._lock = threading.Lock()

    def html(self) -> Html | None:
        """None unless the loop is alive and deciding."""
        with self._lock:
            snapshot = self.snapshot
            if snapshot is None or time.monotonic() > snapshot.stale_after_s:
                return None
            if self._drawn is None or self._drawn[0] is not snapshot:
                self._drawn = snapshot, snapshot.html()
            return self._drawn[1]


class PageServer(socketserver.ThreadingTCPServer):
    daemon_threads = allow_reuse_address = True
    request_queue_size = 128

    def __init__(self, host: str, port: int, latest: Latest) -> None:
        self.address_family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        self.host, self.latest = host, latest
        self.token: str | None = None
        self._connections: deque[socket.socket] = deque()
        super().__init__((str(address[0]), port), _Handler)

    @property
    def needs_token(self) -> bool:
        return not is_loopback(str(self.server_address[0]))

    @property
    def on_every_network(self) -> bool:
        return ipaddress.ip_address(str(self.server_address[0])).is_unspecified

    @property
    def url(self) -> str:
        local_name = f"{socket.gethostname().partition('.')[0]}.local"
        return self.url_at(local_name if self.on_every_network else self.host)

    def url_at(self, host: str) -> str:
        query = f"?token={self.token}" if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/{query}"

    def process_request(self, request: Any, client_address: Any) -> None:
        self._connections = deque(held for held in self._connections if held.fileno() >= 0)
        if len(self._connections) >= MOST_CONNECTIONS:
            with suppress(OSError):
                self._connections.popleft().shutdown(socket.SHUT_RDWR)
        self._connections.append(request)
        super().process_request(request, client_address)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a client that left or stalled is no news
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = CLIENT_TIMEOUT_S

    def handle(self) -> None:
        request = b""
        while not request.endswith((b"\n\r\n", b"\n\n")):
            line = self.rfile.readline(LONGEST_REQUEST_BYTES - len(request))
            if not line:
                return
            request += line
        self.rfile.close()
        self.rfile = io.BytesIO(request)
        self.handle_one_request()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if refusal := self._refusal(parse_qs(query).get("token", [""])[0]):
            self._reply(HTTPStatus.FORBIDDEN, page("Rumblestrip", tag("p", refusal)))
        elif path == "/":
            self._reply(HTTPStatus.OK, _document(self.server.latest.html() or NO_FEED))
        elif path != "/feed":
            self._reply(HTTPStatus.NOT_FOUND, page("Rumblestrip", tag("p", "There is only one page, at /.")))
        elif drawn := self.server.latest.html():
            self._reply(HTTPStatus.OK, drawn.encode(errors="replace"))
        else:
            self._reply(HTTPStatus.SERVICE_UNAVAILABLE, NO_FEED.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """A phone asks four times a second."""

    def _refusal(self, token: str) -> str | None:
        if self.server.token is not None:
            right = hmac.compare_digest(token.encode(errors="replace"), self.server.token.encode())
            return None if right else "This page needs its token. Open the whole address that was printed."
        # Otherwise a web site could read the page, by pointing a name of its own at loopback.
        host = _PORT.sub("", self.headers.get("Host", "localhost")).strip("[]").lower()
        known = host in ("localhost", self.server.host.lower()) or is_loopback(host)
        return None if known else f"Open this page at {self.server.url}"

    def _reply(self, status: HTTPStatus, content: bytes) -> None:
        self.send_response(status)
        sort = {"Content-Type": "text/html; charset=utf-8", "Content-Length": str(len(content))}
        for name, value in (sort | HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)


def _document(drawn: Html) -> bytes:
    return page(
        "Rumblestrip",
        tag("noscript", tag("p", "Without JavaScript this page does not update.", class_="notice")),
        tag("div", drawn, id="live"),
        tag("template", NO_FEED, id="no-feed"),
        script=files("edge.tools.live").joinpath("poll.js").read_text(encoding="utf-8"),
    )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def own_addresses() -> list[str]:
    """The IPv4 address of each connected interface but loopback. Only the kernel is asked."""
    addresses = []
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            request = struct.pack("40s", os.fsencode(name))  # an ifreq: 16 bytes of name, then the answer
            with suppress(OSError):  # it has no address
                (flags,) = struct.unpack_from("H", fcntl.ioctl(handle, SIOCGIFFLAGS, request), 16)
                if flags & IFF_RUNNING and not flags & IFF_LOOPBACK:
                    addresses.append(socket.inet_ntoa(fcntl.ioctl(handle, SIOCGIFADDR, request)[20:24]))
    return addresses


def kept_token(path: Path) -> str:
    """The same in every run, so that a phone's bookmark lasts."""
    with suppress(OSError, ValueError):
        if _TOKEN.fullmatch(token := path.read_text(encoding="ascii").strip()):
            return token
    token = secrets.token_hex(TOKEN_BYTES)
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        write_whole(path, f"{token}\n", OWNER_ONLY)
    except (OSError, InputError):
        _say(f"cannot save {path}, so the page's token lasts for this run only.")
    return token


def _bind(host: str, port: int, latest: Latest) -> PageServer:
    """Keeps trying: in a vehicle, the network may come up after the service."""
    told = False
    while True:
        try:
            return PageServer(host, port, latest)
        except (OSError, UnicodeError) as error:
            if not told:
                cause = getattr(error, "strerror", None) or "not a host's name"
                _say(f"cannot serve the page at {host}:{port}: {cause}. Monitoring goes on. Check --page.")
            told = True
            time.sleep(RETRY_S)


def _tell_addresses(server: PageServer) -> None:
    """Many phones cannot look up a .local name. Keeps looking, as the network may come up later."""
    told = set()
    while True:
        for address in own_addresses():
            if address not in told:
                told.add(address)
                _say(f"the live page is also at {server.url_at(address)}")
        time.sleep(RETRY_S)


def _follow(latest: Latest) -> None:
    try:
        while True:
            latest.snapshot = pickle.load(sys.stdin.buffer)  # from the process that started this one
    finally:
        os._exit(0)  # the run has ended, however that came about


def _say(text: str) -> None:
    os.write(sys.stdout.fileno(), f"{text}\n".encode(errors="replace"))


def main(host: str, port: str, token_file: str) -> None:
    latest = Latest()
    threading.Thread(target=_follow, args=[latest], daemon=True).start()
    server = _bind(host, int(port), latest)
    if server.needs_token:
        server.token = kept_token(Path(token_file))
    _say(f"the live page is at {server.url}")
    if server.on_every_network:
        threading.Thread(target=_tell_addresses, args=[server], daemon=True).start()
    server.serve_forever()


if __name__ == "__main__":
    main(*sys.argv[1:])
