"""Episodes caught and false alarms at every threshold at once.

Running the policy at each threshold would take too long, so an alarm here is just the score, held for the
policy's release time. That leaves out what a fault does to an alarm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from edge.alarm.dozing import RELEASE_S
from edge.recordings.columns import runs_of
from edge.scoring.episodes import count_false_alarms
from train.methods.examples import Example, Floats

THRESHOLDS = np.arange(-256, 257) / 16  # logits, on the int8 output's steps


class Curve(NamedTuple):
    """Counts, with an entry for each of THRESHOLDS."""

    caught: Floats
    false_alarms: Floats
    episodes: int
    alert_hours: float

    @property
    def caught_share(self) -> Floats:
        return self.caught / max(1, self.episodes)

    @property
    def false_alarms_per_hour(self) -> Floats:
        return self.false_alarms / (self.alert_hours or np.inf)

    def lowest_within(self, per_hour: float) -> int:
        """The index of the lowest threshold from which on the rate stays within the budget."""
        over = np.flatnonzero(self.false_alarms_per_hour > per_hour)
        return min(int(over[-1]) + 1, len(self.caught) - 1) if over.size else 0

    def caught_at(self, per_hour: float) -> float:
        index = self.lowest_within(per_hour)
        return float(self.caught_share[index]) if self.false_alarms_per_hour[index] <= per_hour else 0.0


def alarm_levels(example: Example, scores: Floats) -> Floats:
    """For each hop, the highest threshold at which the policy would have an alarm on."""
    result = np.full(len(scores), -np.inf)
    hold = round(RELEASE_S / example.hop_s)
    for start, end in runs_of(example.watching):
        seen = example.signal_ok[start:end]  # the policy waits out blind hops; each stretch starts usable
        recent = maximum_filter1d(scores[start:end][seen], hold + 1, mode="nearest", origin=hold // 2)
        result[start:end] = recent[np.cumsum(seen) - 1]
    return result


def drive_curve(example: Example, logits: Floats) -> Curve:
    levels = alarm_levels(example, logits)
    peaks = np.sort([levels[episode.hops].max(initial=-np.inf) for episode in example.episodes])
    false_alarms = np.zeros(len(THRESHOLDS))
    hops = np.flatnonzero(example.alert)
    index = 0
    while index < len(THRESHOLDS) and (hops := hops[levels[hops] >= THRESHOLDS[index]]).size:
        unchanged_to = int(np.searchsorted(THRESHOLDS, levels[hops].min(), side="right"))
        false_alarms[index:unchanged_to] = count_false_alarms(hops, example.hop_s)
        index = unchanged_to
    caught = len(peaks) - np.searchsorted(peaks, THRESHOLDS).astype(float)
    return Curve(caught, false_alarms, len(peaks), float(example.alert.sum()) * example.hop_s / 3600)


def pooled(curves: Sequence[Curve]) -> Curve:
    return Curve(*(sum(column[1:], column[0]) for column in zip(*curves, strict=True)))
