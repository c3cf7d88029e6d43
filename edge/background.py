"""The one way to keep blocking work off the monitoring loop: a thread with a bounded inbox."""

import math
import os
import select
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic, Self, TypeVar, cast

BACKLOG_LINES = 10_000
LAST_WAIT_S = 2.0
STDOUT, STDERR = 1, 2

Item = TypeVar("Item")


class Background(ABC, Generic[Item]):
    """Runs `_serve` on a thread while it is entered.

    Whatever the thread is stuck in, sending never waits, and leaving waits `last_wait_s` at most.
    """

    def __init__(self, name: str, *, backlog: int = 1, last_wait_s: float) -> None:
        self._inbox: deque[Item] = deque(maxlen=backlog)
        self._last_wait_s = last_wait_s
        self._give_up_s = self._awake_since_s = math.inf
        self.stopping = False
        self._wake_ups: SimpleQueue[None] = SimpleQueue()  # an Event is Python code, and costs more wake-ups
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join(max(0.0, self._give_up_s - time.monotonic()))

    @property
    def busy_s(self) -> float:
        """How long the thread has gone without a `_wait` or `_pause`. It tells when a call hangs."""
        return max(0.0, time.monotonic() - self._awake_since_s)

    def send(self, item: Item, *, wake: bool = True) -> None:
        """A full inbox drops its oldest item."""
        self._inbox.append(item)
        if wake:
            self.wake()

    def wake(self) -> None:
        if self._wake_ups.empty():
            self._wake_ups.put(None)

    def stop(self) -> None:
        """Ask the thread to finish. Threads that are stopped together share one wait."""
        self._give_up_s = min(self._give_up_s, time.monotonic() + self._last_wait_s)
        self.stopping = True
        self.wake()

    @abstractmethod
    def _serve(self) -> None:
        """The thread's work. It returns soon after `stopping`."""

    def _wait(self, timeout_s: float = math.inf) -> bool:
        """Sleep until an item, a stop or the timeout. False once stopping."""
        if not self.stopping:
            self._awake_since_s = math.inf
            with suppress(Empty):
                self._wake_ups.get(timeout=None if timeout_s == math.inf else max(0.0, timeout_s))
            self._awake_since_s = time.monotonic()
        return not self.stopping

    def _pause(self, seconds: float) -> bool:
        """Sleep while items gather. False once stopping."""
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0 and self._wait(left_s):
            pass
        if self._inbox:
            self.wake()
        return not self.stopping

    def _received(self) -> Iterator[Item]:
        while self._inbox:
            yield self._inbox.popleft()

    def _run(self) -> None:
        self._awake_since_s = time.monotonic()
        try:
            self._serve()
        finally:  # a thread that has died is not one that hangs
            self._awake_since_s = math.inf


class _Call(Background[None]):
    def __init__(self, call: Callable[[], object], seconds: float) -> None:
        super().__init__("call", last_wait_s=seconds)
        self._call = call
        self.outcome: Any = None

    def _serve(self) -> None:
        try:
            self.outcome = self._call()
        except Exception as error:
            self.outcome = error


def within(seconds: float, call: Callable[[], Item]) -> Item | None:
    """The result of a call that may hang on a disk, or None if it takes longer. Its errors pass through."""
    with _Call(call, seconds) as background:
        pass
    if isinstance(outcome := background.outcome, Exception):
        raise outcome
    return cast("Item | None", outcome)


class BackgroundWriter(Background[str]):
    """Prints without holding up the alarm, whatever happens to the reader.

    It writes to the descriptor itself: a thread stuck inside sys.stdout would hang Python's exit.
    """

    def __init__(self, descriptor: int, backlog: int = BACKLOG_LINES) -> None:
        super().__init__("writer", backlog=backlog, last_wait_s=LAST_WAIT_S)
        self._descriptor = descriptor

    def write(self, line: str) -> None:
        self.send(f"{line}\n")

    def _serve(self) -> None:
        while self._wait():
            self._flush()
        self._flush()

    def _flush(self) -> None:
        for line in self._received():
            data = line.encode(errors="replace")
            with suppress(OSError):  # the reader left, or the disk is full; monitoring goes on
                while data:
                    try:
                        data = data[os.write(self._descriptor, data) :]
                    except BlockingIOError:
                        select.select([], [self._descriptor], [])
