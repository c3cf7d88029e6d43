"""The caution for drowsiness that builds over minutes, and its chime."""

import math
from collections import deque

from edge.alarm.dozing import NOT_EEG_SHOWS_S

CAUTION_MEMORY_S = 300.0
CAUTION_CAP = 0.5  # on each score, so that a raised level counts and one deep episode does not swamp it
CAUTION_EARLIEST_S = 120.0  # nothing has built over minutes before this
CAUTION_RELEASE = 0.8  # of its threshold, so that it does not flicker
CHIME_S = 1.0
CHIME_EVERY_S = 300.0


class Caution:
    def __init__(self, hop_s: float, threshold: float) -> None:
        self.active = False
        self._threshold, self._gain = threshold, hop_s / CAUTION_MEMORY_S
        self._mean = 0.0
        self._earlier_means = deque([0.0], maxlen=round(NOT_EEG_SHOWS_S / hop_s))
        self._last_chime_t = -math.inf

    def on_score(self, t: float, score: float) -> None:
        capped = score if score < CAUTION_CAP else CAUTION_CAP
        self._mean += (capped - self._mean) * self._gain
        self._earlier_means.append(self._mean)
        threshold = self._threshold * CAUTION_RELEASE if self.active else self._threshold
        self.active = self._mean >= threshold and t >= CAUTION_EARLIEST_S

    def discard_recent_scores(self) -> None:
        self._mean = min(self._mean, self._earlier_means[0])

    def postpone_chime(self, t: float) -> None:
        self._last_chime_t = t - CHIME_S

    def chimes(self, t: float) -> bool:
        if t - self._last_chime_t >= CHIME_EVERY_S:
            self._last_chime_t = t
        return t - self._last_chime_t < CHIME_S
