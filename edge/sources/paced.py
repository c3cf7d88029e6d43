"""Recordings and the simulator, handed out at the pace of a headset."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from edge.recordings import Block, Recording, open_recording
from edge.sources.source import Overrides, Samples, Source, SourceEnded, count_lost

LONGEST_READ_S = 60.0  # bounds memory after a long stall


class PacedSource(Source):
    """Plays `blocks`: a row for each electrode, and perhaps three more for the accelerometer."""

    reconnects = False

    def __init__(
        self,
        description: str,
        rate_hz: float,
        electrodes: Sequence[str],
        blocks: Callable[[], Iterator[Samples]],
    ) -> None:
        self.description, self.rate_hz, self.electrodes = description, rate_hz, tuple(electrodes)
        self._make_blocks = blocks
        self._blocks: Iterator[Samples] = iter(())
        self._held: Samples = np.empty((len(self.electrodes), 0))

    def open(self) -> None:
        self._blocks = self._make_blocks()
        self._fill(1)  # before the clock starts, since a file's first block can be slow to come
        self._started_s = time.monotonic()
        self._given = 0

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        self._fill(min_samples)
        if not self._held.size:
            raise SourceEnded(f"{self.description} has ended")
        ready_s = self._started_s + (self._given + min_samples + 0.01) / self.rate_hz
        time.sleep(max(0, min(timeout_s, ready_s - time.monotonic())))
        due = int((time.monotonic() - self._started_s) * self.rate_hz) - self._given
        due = min(due, int(LONGEST_READ_S * self.rate_hz))
        self._fill(due)
        block, self._held = self._held[:, :due], self._held[:, due:]
        self._given += block.shape[1]
        block, motion = np.vsplit(block, [len(self.electrodes)])
        self.acceleration = motion if len(motion) else None
        self.lost += count_lost(block)
        return block

    def close(self) -> None:
        self._blocks, self._held = iter(()), self._held[:, :0]

    def _fill(self, count: int) -> None:
        while self._held.shape[1] < count and (block := next(self._blocks, None)) is not None:
            self._held = np.hstack([self._held, block]) if self._held.size else block


def file_source(path: str, given: Overrides) -> Source:
    file = Path(os.path.expanduser(path))  # noqa: PTH111, as Path.expanduser can raise
    recording = open_recording(file, **given._asdict()).for_detector()
    return PacedSource(
        f"recording {file.name}", recording.rate_hz, recording.electrodes, lambda: with_motion(recording)
    )


def with_motion(recording: Recording, electrodes: Sequence[str] | None = None) -> Iterator[Samples]:
    """The recording's blocks, with the accelerometer's three rows below them if it has one."""
    for block in recording.play(electrodes):
        if isinstance(block, Block):
            yield np.vstack([rows for rows in block if rows is not None])
