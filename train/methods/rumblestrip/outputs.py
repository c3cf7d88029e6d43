"""The network's two outputs: what each sees, and what it is taught."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from train.methods.examples import Example, Mask
from train.methods.network import FloatNetwork
from train.methods.rumblestrip.features import LIDS
from train.methods.rumblestrip.learning import Indices, LossTerm, within
from train.methods.signal_path import HOP_S

START_WEIGHT_STD = 0.1
START_LOGIT = -3.0  # an untrained network is quiet
LID_LOGITS = 2.0  # ordinary wake lies further than this under any threshold

ENOUGH_HOURS = 40
LEAST_CLOSURE_SHARE = 0.03  # of their full weight

ONSET_S = 0.5  # a closure cannot show sooner
CLOSED_FROM_S = 1.0  # from then on, it fills half of the window
SLEEP_SHOWS_S = 6.0  # a stage needs so long to show in the running means
WOKEN_S = (6.0, 25.0)  # after sleep, when the alarm should have stopped

# The lengths of bags.
ALERT_S = 8
STAGE_S = 1
REPORT_S = 13.5  # the last moments before a report hold the movement of pressing the button


class Output(NamedTuple):
    kinds: tuple[str, ...]
    """The beginnings of the names of the features that it sees."""
    units: int
    most_steps: int
    input_noise_std: float
    terms: tuple[LossTerm, ...]

    def feature_mask(self, names: Sequence[str]) -> Mask:
        return np.array([name.startswith(self.kinds) for name in names])

    def terms_for(self, hours: float) -> list[LossTerm]:
        """A few hours hold too little of the alpha that open eyes can show, so closures then weigh less."""
        share = float(np.clip(hours / ENOUGH_HOURS, LEAST_CLOSURE_SHARE, 1))
        return [
            term._replace(weight=term.weight * share)
            if term.alarm and term.starts in (_onsets, _closed)
            else term
            for term in self.terms
        ]

    def untrained(self, feature_count: int, random: np.random.Generator) -> FloatNetwork:
        hidden = random.normal(0, START_WEIGHT_STD, (self.units, feature_count))
        output = random.normal(0, START_WEIGHT_STD, (1, self.units))
        return FloatNetwork(hidden, np.zeros(self.units), output, np.array([START_LOGIT]))


def with_lids(eyes: FloatNetwork, names: Sequence[str]) -> FloatNetwork:
    """One more unit, so that lids can only help. It is set and not learned: real closings are too few."""
    if LIDS not in names:  # a stored model may have other features
        return eyes
    return eyes._replace(
        hidden_weights=np.vstack([eyes.hidden_weights, np.equal(names, LIDS)]),
        hidden_bias=np.append(eyes.hidden_bias, 0),
        output_weights=np.hstack([eyes.output_weights, [[LID_LOGITS]]]),
    )


# Each of these gives the first hops of one kind of bag.


def _onsets(example: Example) -> Iterator[int]:
    delay_hops = round(ONSET_S / example.hop_s) + 1
    for episode in example.episodes:
        if episode.kind == "microsleep" and episode.t > 0:
            yield episode.hops.start + delay_hops


def _closed(example: Example) -> Indices:
    closed = np.zeros_like(example.alert)
    for episode in example.episodes:
        if episode.kind == "microsleep":
            closed[episode.lasting][round(CLOSED_FROM_S / example.hop_s) :] = True
    return np.flatnonzero(closed & example.drowsy)


def _reports(example: Example) -> Iterator[int]:
    return (episode.hops.start for episode in example.episodes if episode.kind == "report")


def _drowsy(example: Example) -> Iterator[int]:
    for episode in example.episodes:
        if episode.kind == "drowsy":
            yield from range(episode.lasting.start, episode.lasting.stop)


def _alert(example: Example) -> Indices:
    return within(example.alert, ALERT_S, example.hop_s)


def _alert_hops(example: Example) -> Indices:
    return np.flatnonzero(example.alert)


def _resting(example: Example) -> Iterable[int]:
    return _alert(example) if example.drive.at_rest else ()


def _busy(example: Example) -> Iterable[int]:
    return () if example.drive.at_rest else _alert(example)


def _staged(stage: str, example: Example) -> Indices:
    """From a few seconds into the stage, and only after the same person's wake."""
    mask = example.stages.get(stage, np.zeros_like(example.alert)) & example.after_wake
    return within(mask, SLEEP_SHOWS_S + STAGE_S, example.hop_s) + round(SLEEP_SHOWS_S / example.hop_s)


def _woken(example: Example) -> Indices:
    """Wake that the slow running means still show as sleep."""
    hops = np.arange(len(example.alert))
    since_sleep_s = (hops - np.maximum.accumulate(np.where(example.asleep, hops, -np.inf))) * example.hop_s
    return np.flatnonzero(example.awake & (since_sleep_s > WOKEN_S[0]) & (since_sleep_s < WOKEN_S[1]))


# Heavier weights on alert time make the network learn its noise. The thresholds keep it quiet instead.
# fmt: off
EYES_TERMS = (
    #        starts                      length_s  alarm  weight  label_noise  batch_count  subject_balance
    LossTerm(_onsets,                    4,        True,  1.0,    0.1,         96,          1),
    # The same onsets in a shorter bag reward a prompt alarm.
    LossTerm(_onsets,                    1.75,     True,  0.4,    0.1,         32,          1),
    LossTerm(_closed,                    HOP_S,    True,  0.6,    0.05,        48,          1),
    LossTerm(_drowsy,                    HOP_S,    True,  0.8,    0.1,         32,          0.5),
    LossTerm(_reports,                   REPORT_S, True,  0.15,   0.1,         16,          0.5),
    LossTerm(_resting,                   ALERT_S,  False, 2.5,    0.005,       112,         1),
    LossTerm(_busy,                      ALERT_S,  False, 3.0,    0.005,       128,         0.5),
    LossTerm(_alert_hops,                HOP_S,    False, 0.5,    0.005,       48,          0.5),
)
SLEEP_TERMS = (
    #        starts                      length_s  alarm  weight  label_noise  batch_count  subject_balance
    LossTerm(partial(_staged, "N1"),     STAGE_S,  True,  0.05,   0.1,         16,          0.5),
    LossTerm(partial(_staged, "N2"),     STAGE_S,  True,  2.0,    0.03,        64,          0.25),
    LossTerm(partial(_staged, "N3"),     STAGE_S,  True,  1.5,    0.005,       48,          0.5),
    LossTerm(_woken,                     STAGE_S,  False, 1.0,    0.05,        32,          1),
    # Wake in bed and closed eyes may alarm, but not as sleep.
    LossTerm(partial(_staged, "W"),      STAGE_S,  False, 0.2,    0.05,        48,          0.5),
    LossTerm(_closed,                    STAGE_S,  False, 0.3,    0.02,        32,          0.5),
    LossTerm(_alert,                     ALERT_S,  False, 22,     0.0,         272,         0.25),
)
# fmt: on

EYES = Output(
    kinds=("change now", "change over 1 s", "change over 3 s", "usual", "baseline"),
    units=24,
    most_steps=3000,
    input_noise_std=0.1,
    terms=EYES_TERMS,
)
SLEEP = Output(
    kinds=("change over 3 s", "change over 10 s", "change over 30 s", "level", "spindles"),
    units=20,
    most_steps=8000,
    input_noise_std=0.15,
    terms=SLEEP_TERMS,
)
