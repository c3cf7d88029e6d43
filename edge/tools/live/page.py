"""The loop's side of the live page.

The server is a process of its own at low priority. Whatever a client does, it shares no lock, memory or
interpreter with the alarm; the loop only hands its newest snapshot to a thread.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Self

from edge.alarm.states import Decision
from edge.background import Background
from edge.errors import InputError
from edge.monitor import Monitor
from edge.service.loop import Observer
from edge.service.settings import host_and_port
from edge.sources.source import Source
from edge.tools.live.snapshot import Snapshot
from edge.tools.live.viewer import Cue, Viewer

TOKEN_FILE = "page-token"
NICENESS = 10  # added to the run's own, or to 0 if that is a raised priority
RESTART_S = 5.0
LAST_WAIT_S = 1.0


class LivePage(Viewer):
    def __init__(
        self,
        source: Source,
        monitor: Monitor,
        address: str,
        state_dir: Path,
        screen: Observer,
        cue: Cue | None = None,
    ) -> None:
        """`screen` alone is told the page's address, which keeps the token out of the trip log."""
        super().__init__(source, monitor, cue)
        self._screen = screen
        try:
            host, port = host_and_port(address)
        except InputError as error:
            raise InputError(f"cannot serve the page at {address!r}. Give --page {error}.") from error
        self._feed = _Feed([host, str(port), str(state_dir / TOKEN_FILE)])

    def __enter__(self) -> Self:
        self._feed.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._feed.__exit__()
        self._feed.kill_server()

    def decision(self, decision: Decision, /) -> None:
        super().decision(decision)
        if self.snapshot:
            self._feed.send(self.snapshot)
        while self._feed.messages:
            self._screen.note(decision.t, self._feed.messages.popleft())


class _Feed(Background[Snapshot]):
    """Keeps the server running, sends it the newest snapshot, and collects what it prints."""

    def __init__(self, arguments: list[str]) -> None:
        super().__init__("page", last_wait_s=LAST_WAIT_S)
        self.messages: deque[str] = deque()
        self._command = [sys.executable, "-P", "-m", "edge.tools.live.server", *arguments]
        self._server: subprocess.Popen[bytes] | None = None

    def kill_server(self) -> None:
        if self._server is not None:
            self._server.kill()

    def _serve(self) -> None:
        told = False
        while not self.stopping:
            try:
                self._run_server()
            except OSError as error:
                if not told:
                    self.messages.append(f"the page's server failed ({error.strerror}). Starting it again.")
                told = True
                self._pause(RESTART_S)

    def _run_server(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        pipe = subprocess.PIPE
        # In its own session, Ctrl-C reaches it only as the end of its input.
        with subprocess.Popen(
            self._command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
        ) as self._server:
            snapshots, printed = self._server.stdin, self._server.stdout
            assert snapshots is not None and printed is not None
            with suppress(OSError):  # a sandbox may forbid it
                os.setpriority(os.PRIO_PROCESS, self._server.pid, max(0, os.nice(0)) + NICENESS)
            os.set_blocking(printed.fileno(), False)
            while self._wait():
                for snapshot in self._received():
                    pickle.dump(snapshot, snapshots)
                    snapshots.flush()
                self.messages.extend((printed.read() or b"").decode(errors="replace").splitlines())
            self.kill_server()
