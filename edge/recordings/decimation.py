"""Bringing a laboratory amplifier's rate down to one that the detector takes, a block at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.recordings.columns import Floats
from edge.signal.plan import FASTEST_HZ

_LEAST_RATE_HZ = 1000


def decimation_factor(rate_hz: float) -> int:
    return 1 if rate_hz <= FASTEST_HZ else int(rate_hz // _LEAST_RATE_HZ)


class Decimator:
    """Keeps one sample in `factor`, after three running means. What would alias below 45 Hz loses 70 dB."""

    def __init__(self, factor: int) -> None:
        mean = np.full(factor, 1 / factor)
        self._factor, self._taps = factor, np.convolve(np.convolve(mean, mean), mean)
        self._history: Floats | None = None
        self._next = 0  # the place in the next block of the next sample to keep

    def push(self, microvolts: Floats, acceleration: Floats | None) -> tuple[Floats, Floats | None]:
        if self._factor == 1 or not microvolts.size:
            return microvolts, acceleration
        if self._history is None:
            self._history = microvolts[:, :1].repeat(len(self._taps) - 1, axis=1)
        both, kept = np.hstack([self._history, microvolts]), np.s_[:, self._next :: self._factor]
        self.skip(microvolts.shape[1])
        self._history = both[:, 1 - len(self._taps) :]
        filtered = sliding_window_view(both, len(self._taps), axis=1)[kept] @ self._taps
        return filtered, None if acceleration is None else acceleration[kept]

    def skip(self, samples: int) -> int:
        """Pass over a gap, and return its length at the lower rate."""
        length = len(range(self._next, samples, self._factor))
        self._history, self._next = None, (self._next - samples) % self._factor
        return length
