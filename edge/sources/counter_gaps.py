"""Finding a live stream's lost samples from its packet counter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.sources.source import Samples

LONGEST_GAP_S = 10.0  # a longer jump is a counter that began again; the clock accounts for such silences
LEARNING_S = 1.0


class Counting(NamedTuple):
    """How a board numbers its packets."""

    wrap: int | None
    """None when unknown: a step back then counts as a wrap without loss."""
    step: int = 1
    samples_per_packet: int = 1


def learn_counting(ids: NDArray[np.float64]) -> Counting | None:
    """The rule behind `ids`, if they follow one without exception."""
    steps = np.diff(ids)
    rises = np.unique(steps[steps > 0])
    runs = np.unique(np.diff(np.flatnonzero(steps)))
    if len(rises) != 1 or len(runs) != 1 or not rises[0].is_integer():
        return None
    return Counting(wrap=None, step=int(rises[0]), samples_per_packet=int(runs[0]))


class GapFiller:
    """Puts NaN where the counter says that samples are missing. An unknown board's rule is learned."""

    def __init__(self, counting: Counting | None, rate_hz: float) -> None:
        self._counting, self._rate_hz = counting, rate_hz
        self._seen: NDArray[np.float64] = np.empty(0)

    def fill(self, block: Samples, ids: NDArray[np.float64]) -> Samples:
        if not len(ids):
            return block
        previous = self._seen[-1] if len(self._seen) else ids[0]
        if self._counting is None:
            self._learn(ids)
            return block
        self._seen = ids[-1:]
        missing = self._missing(np.diff(ids, prepend=previous), self._counting)
        if not missing.any():
            return block
        filled = np.full((len(block), len(ids) + missing.sum()), np.nan)
        filled[:, np.arange(len(ids)) + np.cumsum(missing)] = block
        return filled

    def _learn(self, ids: NDArray[np.float64]) -> None:
        self._seen = np.concatenate([self._seen, ids])
        if len(self._seen) >= LEARNING_S * self._rate_hz:
            self._counting = learn_counting(self._seen)
            self._seen = self._seen[-1:]

    def _missing(self, steps: NDArray[np.float64], counting: Counting) -> NDArray[np.int64]:
        """How many samples are missing before each one."""
        with np.errstate(invalid="ignore"):  # a damaged counter counts as no loss
            if counting.wrap:
                steps = steps % counting.wrap
            missing = (steps // counting.step - 1) * counting.samples_per_packet
        plausible = (missing > 0) & (missing <= LONGEST_GAP_S * self._rate_hz)
        return np.where(plausible, missing, 0).astype(np.int64)
