"""What the headsets on a serial port have in common: open, collect frames, close."""

import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import LinkError
from firmware_bridge.frames import LONGEST_GAP, FrameParser, Frames, Framing
from firmware_bridge.serial_port import PortName, SerialPort

Array = NDArray[np.float64]

FRAME_RATE_HZ = 250
LONGEST_NAP_S = 0.25  # a hop; it bounds the delay when late frames arrive in a burst
LEAST_TURN = 0.65  # of the counter, to be taken for a whole one; a dongle can hold back half a turn
BACKLOG_S = 0.05  # for frames that were only held up to come in after the first of them


class SerialHeadset(ABC):
    """`open` and `read` raise LinkError; to reconnect, `open` again."""

    NAME: ClassVar[str]
    CURE: ClassVar[str]
    FRAMING: ClassVar[Framing]

    electrodes: tuple[str, ...]
    rate_hz: int = FRAME_RATE_HZ
    battery_percent: float | None = None

    def __init__(self, port: str) -> None:
        self.port = port
        self.lost = 0
        """Samples missing from the stream, over all connections."""
        self.acceleration: Array = np.empty((3, 0))
        """In g, 3 x the samples of the last read, with NaN where it is unknown."""
        self._name = PortName(port)
        self._link: SerialPort | None = None
        self._parser = FrameParser(self.FRAMING)
        self._heard_s: float | None = None

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self) -> None:
        """Connect, and return once frames are arriving."""
        self.close()
        self._parser, self._heard_s = FrameParser(self.FRAMING), None
        self._link = SerialPort(self._name.path, self.NAME, self.CURE)
        try:
            if not self._start(self._link):
                raise LinkError(f"the {self.NAME} on {self.port} sends no data. {self.CURE}.")
        except BaseException:
            self.close()
            raise
        self._name.follow_device()

    def read(self, timeout_s: float, min_samples: int = 1) -> Array:
        """Return new samples in microvolts, electrodes x samples, with NaN for lost ones.

        It returns once `min_samples` are in, or with fewer at the timeout. Asking for all that the next
        decision needs saves waking for every frame, which costs more than decoding it.
        """
        if self._link is None:
            raise LinkError(f"the {self.NAME} on {self.port} is not open.")
        try:
            self._collect(self._link, timeout_s, min_samples * FRAME_RATE_HZ // self.rate_hz)
        except LinkError:
            if not self._parser.ready:  # otherwise hand those over; the next read fails again
                raise
        microvolts, self.acceleration = self._decode(self._parser.take())
        self.lost += int(np.isnan(microvolts[0]).sum())
        return microvolts

    def close(self) -> None:
        """Stop the stream, to spare the battery, and release the port."""
        link, self._link = self._link, None
        if link is not None:
            with suppress(LinkError):
                self._stop(link)
            link.close()

    @abstractmethod
    def _start(self, link: SerialPort) -> bool:
        """Ask for the stream, and return whether frames came."""

    @abstractmethod
    def _stop(self, link: SerialPort) -> None: ...

    @abstractmethod
    def _decode(self, frames: Frames) -> tuple[Array, Array]:
        """Microvolts and acceleration."""

    def _collect(self, link: SerialPort, timeout_s: float, frames: int = 1) -> bool:
        deadline = time.monotonic() + timeout_s
        self._receive(link, 0)
        while (missing := frames - self._parser.ready) > 0 and (left_s := deadline - time.monotonic()) > 0:
            if missing > 1:  # sleep through all frames but the last, then wait for that on the port
                time.sleep(min((missing - 1) / FRAME_RATE_HZ, LONGEST_NAP_S, left_s))
            self._receive(link, deadline - time.monotonic())
        return missing <= 0

    def _receive(self, link: SerialPort, timeout_s: float) -> None:
        """The counter cannot show its own whole turns, a second each on a Cyton. The clock can."""
        if not (data := link.read(timeout_s)):
            return
        turn, before, now_s = self.FRAMING.modulus, self._parser.ready, time.monotonic()
        due = min((now_s - (self._heard_s or now_s)) * FRAME_RATE_HZ, LONGEST_GAP)
        self._parser.feed(data)
        if due > turn * LEAST_TURN:
            with suppress(LinkError):  # the next read tells of it
                while (left_s := now_s + BACKLOG_S - time.monotonic()) > 0:
                    self._parser.feed(link.read(left_s))
            unseen = due + BACKLOG_S * FRAME_RATE_HZ - (self._parser.ready - before)
            self._parser.insert_lost(before, max(0, int(unseen / turn + 1 - LEAST_TURN)) * turn)
        self._heard_s = time.monotonic()
