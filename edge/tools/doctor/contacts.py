"""Each electrode's contact, steadied for a person to read."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import mode

import numpy as np

from edge.model.meter import ContactMeter
from edge.signal.contact import Contact
from edge.sources.source import Samples
from edge.tools.pages.eeg import detrended

STEADY_S = 2.0  # the commonest condition over this long is shown, so that a blink does not flicker


class Contacts:
    def __init__(self, rate_hz: float, electrodes: Sequence[str]) -> None:
        self._meter = ContactMeter(rate_hz, len(electrodes))
        self._electrodes = electrodes
        self._hops: deque[list[int]] = deque(maxlen=math.ceil(STEADY_S / self._meter.hop_s))
        self._recent = np.empty((len(electrodes), 0))
        self._second = round(rate_hz)

    def push(self, block: Samples) -> None:
        self._hops.extend(self._meter.push(block).tolist())
        self._recent = np.hstack([self._recent, block])[:, -self._second :]

    @property
    def conditions(self) -> dict[str, Contact]:
        return {
            name: Contact(mode([hop[row] for hop in reversed(self._hops)] or [Contact.SETTLING]))
            for row, name in enumerate(self._electrodes)
        }

    @property
    def sizes_uv(self) -> dict[str, float | None]:
        """The RMS of the last second, without its offset and drift."""
        return {name: _rms(row) for name, row in zip(self._electrodes, self._recent, strict=True)}


def _rms(microvolts: Samples) -> float | None:
    level = detrended(microvolts)
    return round(float(np.nanstd(level)), 1) if np.isfinite(level).sum() >= 3 else None
