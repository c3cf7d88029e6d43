"""An accelerometer's readings: their columns, their unit, and one for each sample of EEG."""

import re
from collections.abc import Sequence

import numpy as np

from edge.recordings.columns import Floats

AXES = 3
_LABEL = re.compile(r"(mot\W)?acc(el(er(ometer|ation))?)?[\W_]*(channel[\W_]*)?([xyz012])", re.IGNORECASE)
_UNITS_IN_A_G = (1.0, 9.80665, 1000.0, 9806.65)  # g, m/s², mg, mm/s²
_GRAVITY_TOLERANCE = 2.5  # as a factor; the units lie a factor of ten apart
_LONGEST_HOLD_S = 0.2
_STALE_S = 0.5  # how far a slower sensor may lead or lag


def accelerometer(labels: Sequence[str]) -> list[int]:
    """The three channels whose labels name its axes, or none."""
    axes = sorted((label[-1].lower(), at) for at, label in enumerate(labels) if _LABEL.fullmatch(label))
    return [at for _, at in axes] if len(axes) == AXES else []


def g_per_unit(opening: Floats) -> float | None:
    """Files seldom state the unit, but gravity shows it. None if the readings do not show gravity."""
    sizes = np.linalg.norm(opening, axis=0)
    if not (sizes > 0).any():
        return None
    gravity = float(np.median(sizes[sizes > 0]))
    unit = min(_UNITS_IN_A_G, key=lambda unit: abs(np.log(gravity / unit)))
    return 1 / unit if abs(np.log(gravity / unit)) < np.log(_GRAVITY_TOLERANCE) else None


class Hold:
    """A Cyton reads its accelerometer on every tenth sample and writes zeros between. This fills them in."""

    def __init__(self, rate_hz: float) -> None:
        self._longest = round(_LONGEST_HOLD_S * rate_hz)
        self._before = np.full((AXES, 1), np.nan)

    def __call__(self, readings: Floats) -> Floats:
        both = np.hstack([self._before, readings])
        fresh, places = np.abs(both).sum(axis=0) > 0, np.arange(both.shape[1])
        count, self._before = readings.shape[1], both[:, -self._longest :]
        if fresh[-count:].all():
            return readings
        latest = np.maximum.accumulate(np.where(fresh, places, 0))
        recent = fresh[latest] & (places - latest <= self._longest)
        return np.where(recent, both[:, latest], np.nan)[:, -count:]


class SlowerStream:
    """Gives each EEG sample a reading of a three-axis sensor that sends its own packets, at its own rate.

    Readings are played in order at their rate. Their timestamps are those of the radio's bursts, and would
    smear a vibration's frequency.
    """

    def __init__(self, rate_hz: float, eeg_rate_hz: float) -> None:
        self._step, self._slack = rate_hz / eeg_rate_hz, _STALE_S * rate_hz
        self._readings: Floats = np.full((3, 1), np.nan)  # the one being played, then those that wait
        self._place = 1.0
        self._overdue = 0.0

    def spread(self, readings: Floats, samples: int) -> Floats:
        """Take new `readings`, and return 3 x `samples`."""
        queue = np.hstack([self._readings, readings])
        end = queue.shape[1]
        start = max(self._place, end - samples * self._step - self._slack)
        places = start + np.arange(samples + 1) * self._step
        overdue = places - end + (0 if readings.size else self._overdue)
        spread = np.where(overdue > self._slack, np.nan, queue.take(places.astype(int), axis=1, mode="clip"))
        played = min(int(places[-1]), end - 1)
        self._readings, self._place = queue[:, played:], min(places[-1], end) - played
        self._overdue = max(overdue[-1], 0)
        return spread[:, :-1]
