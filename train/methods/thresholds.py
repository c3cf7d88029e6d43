"""The one rule by which thresholds are set, from training drivers alone."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from edge.alarm.caution import CAUTION_CAP, CAUTION_MEMORY_S
from train.methods.curves import THRESHOLDS, Curve
from train.methods.examples import Example, Floats

FALSE_ALARMS_PER_HOUR = {"low": 1.0, "normal": 2.0, "high": 4.0}
CAUTION_SHARE = 0.05  # of alert time
CAUTION_LIMITS = (0.025, 0.45)  # one alarm of 15 s must not bring it on, and minutes of them must


def choose_threshold(curve: Curve, per_hour: float) -> float:
    """The lowest within the budget, then half way up to where it would begin to catch less."""
    lowest = curve.lowest_within(per_hour)
    highest = (
        int(np.flatnonzero(curve.caught >= curve.caught[lowest])[-1]) if curve.caught[lowest] else lowest
    )
    return float(THRESHOLDS[(lowest + highest) // 2])


def choose_caution(examples: Sequence[Example], scores: Sequence[Floats]) -> float:
    """The running mean of the score that only a small share of alert time reaches."""
    means = []
    for example, values in zip(examples, scores, strict=True):
        counted, gain = example.sighted & example.watching, example.hop_s / CAUTION_MEMORY_S
        means.append(
            lfilter([gain], [1, gain - 1], values[counted].clip(0, CAUTION_CAP))[example.alert[counted]]
        )
    return round(
        float(np.clip(np.quantile(np.concatenate([*means, [0]]), 1 - CAUTION_SHARE), *CAUTION_LIMITS)), 4
    )
