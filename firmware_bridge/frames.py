"""Finding a headset's numbered frames in a damaged stream of bytes, and reading their fields."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Frames = NDArray[np.uint8]
"""One row of bytes for each frame. A lost frame is a row of zeros."""

LONGEST_GAP = 7500
"""30 s of frames. A longer jump of the counter is a restart: a dead link is reopened well before that."""


class Framing(NamedTuple):
    header: bytes
    size: int
    counter: Callable[[bytes], int | None]
    """A frame's number, or None if its footer is wrong."""
    modulus: int
    confirming_step: int
    """A doubtful frame is believed when a later one's counter is ahead of it by this much at most."""


class FrameParser:
    """Turns bytes, in any chunks, into frames that keep their place in time.

    Frames have no checksum, and header and footer bytes occur in data, so the counter is the evidence.
    A frame with the expected counter is taken at once. Any other is doubtful until a later frame
    continues it, and the search goes on inside it in case it hides the start of a real one.
    """

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._unread = b""
        self._expected: int | None = None
        self._doubtful: deque[tuple[int, bytes]] = deque(maxlen=framing.size)
        self._frames = bytearray()

    @property
    def ready(self) -> int:
        """How many frames `take` would return."""
        return len(self._frames) // self._framing.size

    def feed(self, chunk: bytes) -> None:
        data, size = self._unread + chunk, self._framing.size
        last_start = len(data) - size
        at = 0
        while 0 <= (start := data.find(self._framing.header, at)) <= last_start:
            at = start + (size if self._offer(data[start : start + size]) else 1)
        self._unread = data[max(at, last_start + 1) :]

    def insert_lost(self, at: int, count: int) -> None:
        """Add lost frames that the counter did not show, after the first `at` of those that are ready."""
        self._frames[at * self._framing.size : at * self._framing.size] = bytes(count * self._framing.size)

    def take(self) -> Frames:
        frames, self._frames = self._frames, bytearray()
        return np.frombuffer(frames, np.uint8).reshape(-1, self._framing.size)

    def _offer(self, frame: bytes) -> bool:
        if (counter := self._framing.counter(frame)) is None:
            return False
        if counter != self._expected:
            self._confirm_doubtful(counter)
        if counter != self._expected:
            self._doubtful.append((counter, frame))
            return False
        self._accept(counter, frame)
        return True

    def _confirm_doubtful(self, later_counter: int) -> None:
        for counter, frame in reversed(self._doubtful):
            # Measured from the expected counter, so that one corrupted downwards is not taken for a restart.
            if 0 < self._ahead(later_counter) - self._ahead(counter) <= self._framing.confirming_step:
                self._mark_gap_before(counter)
                self._accept(counter, frame)
                return

    def _ahead(self, counter: int) -> int:
        return (counter - (self._expected or 0)) % self._framing.modulus

    def _mark_gap_before(self, counter: int) -> None:
        if self._expected is None:
            return
        missing = self._ahead(counter)
        if missing > LONGEST_GAP:
            missing = 1  # a restart: the loss is unknown, but the signal is not continuous
        self._frames += bytes(missing * self._framing.size)

    def _accept(self, counter: int, frame: bytes) -> None:
        self._frames += frame
        self._expected = (counter + 1) % self._framing.modulus
        self._doubtful.clear()


def arrived(frames: Frames) -> NDArray[np.bool_]:
    return frames[:, 0] > 0


def int24_field(frames: Frames, place: slice) -> NDArray[np.float64]:
    """Signed big-endian 24-bit values, values x frames, with NaN for lost frames."""
    high, middle, low = (frames[:, place][:, byte::3].T for byte in range(3))
    return np.where(arrived(frames), high.view(np.int8) * 65536.0 + middle * 256.0 + low, np.nan)


def int16_field(frames: Frames, place: slice, dtype: str) -> NDArray[np.float64]:
    """The same for 16-bit values."""
    return np.where(arrived(frames), frames[:, place].copy().view(dtype).T, np.nan)
