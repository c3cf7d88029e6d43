"""How the driver in an emulated headset hears the cues of `calibrate`: by a named pipe beside the port."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np

from edge.simulation.driver import BLOCK_S, SimulatedDriver
from edge.simulation.noise import Array
from edge.simulation.source import STORY_REPEAT_S
from edge.simulation.timeline import STORY, Episode, Kind

OPEN, CLOSE, NO_CUES = b"o", b"c", b""
REACTION_S = 0.2
FOR_EVER_S = 1e9


def _pipe_beside(port: str) -> Path:
    return Path(f"{port}.cues")


class CuedDriver:
    """Plays the usual story, but follows the cues for as long as somebody holds the pipe open."""

    def __init__(self, rate_hz: float, electrodes: Sequence[str]) -> None:
        closed = [Episode(Kind.EYES_CLOSED, 0, FOR_EVER_S)]
        stories = {NO_CUES: (STORY, STORY_REPEAT_S), OPEN: ((), None), CLOSE: (closed, None)}
        # One seed gives all three the same offsets and drift, so changing between them makes no step.
        self._drivers = {
            cue: SimulatedDriver(story, rate_hz=rate_hz, electrodes=electrodes, repeat_s=repeat_s)
            for cue, (story, repeat_s) in stories.items()
        }
        self._cue = NO_CUES
        self._pipe: tuple[Path, int] | None = None

    def listen_beside(self, port: str) -> None:
        """Where the pipe cannot be made, the driver hears nothing."""
        path = _pipe_beside(port)
        with suppress(OSError):
            if path.is_fifo():  # left by an emulator that was killed
                path.unlink()
            os.mkfifo(path, 0o600)
            self._pipe = path, os.open(path, os.O_RDONLY | os.O_NONBLOCK)

    def close(self) -> None:
        if self._pipe:
            (path, descriptor), self._pipe = self._pipe, None
            os.close(descriptor)
            path.unlink(missing_ok=True)

    def blocks(self) -> Iterator[Array]:
        for blocks in zip(*(driver.blocks() for driver in self._drivers.values()), strict=True):
            by_cue = dict(zip(self._drivers, blocks, strict=True))
            for columns in np.array_split(np.arange(blocks[0].shape[1]), round(BLOCK_S / REACTION_S)):
                yield by_cue.get(self._latest_cue(), by_cue[NO_CUES])[:, columns]

    def _latest_cue(self) -> bytes:
        if pipe := self._pipe:
            with suppress(OSError):  # nothing new; without a writer the read gives NO_CUES instead
                self._cue = os.read(pipe[1], 4096)[-1:]
        return self._cue


class CueSender:
    """Does nothing unless `port` is an emulator's that listens."""

    def __init__(self, port: str | None) -> None:
        self._path = _pipe_beside(port) if port else None
        self._descriptor: int | None = None

    def __enter__(self) -> Self:
        with suppress(OSError):
            if self._path and self._path.is_fifo():
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
        self.send(closed=False)
        return self

    def __exit__(self, *_: object) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)

    @property
    def heard(self) -> bool:
        return self._descriptor is not None

    def send(self, *, closed: bool) -> None:
        if self._descriptor is not None:
            with suppress(OSError):  # the emulator has gone, which the link reports
                os.write(self._descriptor, CLOSE if closed else OPEN)
