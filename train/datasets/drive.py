"""One person's stretch of EEG and what is known about their state."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from edge.electrodes import pick
from edge.recordings.labels import KINDS, SLEEP_STAGES, STAGES, Kind, Label
from train.datasets.signals import Microvolts, Signal

__all__ = ["KINDS", "SLEEP_STAGES", "STAGES", "Drive", "Kind", "Label"]


@dataclass(frozen=True)
class Drive:
    """Holds no samples: they are read on demand, so drives are cheap to keep and to send to workers."""

    dataset: str
    name: str
    driver: str
    signal: Signal
    labels: tuple[Label, ...]
    credit: str = ""
    woven: bool = False
    at_rest: bool = False
    """Its alert time is rest, which shows more alpha than a task does."""

    @property
    def full_name(self) -> str:
        return f"{self.dataset}/{self.name}"

    @property
    def rate_hz(self) -> float:
        return self.signal.rate_hz

    @property
    def electrodes(self) -> tuple[str, ...]:
        return tuple(self.signal.electrodes)

    @property
    def duration_s(self) -> float:
        return self.signal.duration_s

    def blocks(self, electrodes: Sequence[str] | None = None) -> Iterator[Microvolts]:
        """The samples in order, electrodes x samples, a bounded block at a time."""
        recorded = self.electrodes
        if electrodes is None:
            return self.signal.blocks(recorded)
        return self.signal.blocks([recorded[row] for row in pick(electrodes, recorded, self.full_name)])

    def read(self, electrodes: Sequence[str] | None = None) -> Microvolts:
        """All samples, electrodes x samples."""
        return np.concatenate(list(self.blocks(electrodes)), axis=1)
