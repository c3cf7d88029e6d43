"""What every source of live EEG offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from edge.electrodes import canonical
from edge.errors import InputError, RumblestripError
from edge.recordings.columns import Hints

Overrides = Hints
"""What the user says of a source is what they would say of a file."""

Samples = NDArray[np.float64]
"""Microvolts, electrodes x samples. A lost sample is NaN, in its place in time."""


class SourceEnded(RumblestripError):
    """A recording has been played to its end."""


class Source(ABC):
    """Knows its rate and electrodes from the start, and holds its device only between open and close."""

    description: str
    rate_hz: float
    electrodes: tuple[str, ...]
    acceleration: NDArray[np.float64] | None = None
    """In g, 3 x the samples of the last read, with NaN where unknown. None without an accelerometer."""
    battery_percent: float | None = None
    lost: int = 0
    """Samples that were missing or marked invalid, over all openings."""
    reconnects: bool = True
    """False for a recording: opened again, it would pass old signal off as new."""
    port: str | None = None
    """The device file that the user must be allowed to open."""
    bluetooth: bool = False
    """Whether it needs this machine's Bluetooth."""

    @abstractmethod
    def open(self) -> None:
        """Start the stream, or raise LinkError. It may block for seconds, and may be called after close."""

    @abstractmethod
    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        """Sleep until `min_samples` have come or the time is up, and return all there are, perhaps none.

        Raises LinkError where a broken link can be told from a silent one, and SourceEnded.
        """

    @abstractmethod
    def close(self) -> None:
        """Release the device. Never raises."""

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def count_lost(block: Samples) -> int:
    """How many samples are missing from every electrode."""
    suspects = np.isnan(block[0])
    return int(np.isnan(block[:, suspects]).all(axis=0).sum()) if suspects.any() else 0


def name_electrodes(defaults: Sequence[str], given: Sequence[str] | None, device: str) -> tuple[str, ...]:
    """A device's electrodes: those given with --names, or else its own."""
    if given is not None and len(given) != len(defaults):
        raise InputError(
            f"{device} has {len(defaults)} EEG channels, but --names gives {len(given)}. "
            "Name each one, in order."
        )
    return tuple(canonical(name) for name in given or defaults)
