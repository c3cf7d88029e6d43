"""The network's two outputs: what each sees, and what it is taught."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from train.methods.examples import Example, Mask
from train.methods.network import FloatNetwork
from train.methods.rumblestrip.features import LIDS
from train.methods.rumblestrip.learning import Indices, LossTerm, within

START_WEIGHT, START_LOGIT = 0.1, -3.0
ONSET_S = 0.5  # a closure cannot show sooner
HELD_FROM_S = 3.0
REPORT_BAG_S = 13.5  # the last moments before a report hold the movement of pressing the button
SLEEP_SHOWS_S = 6.0
SETTING_OFF_S = 120.0
LID_LOGITS = 2.0  # ordinary wake lies further than this under any threshold


class Output(NamedTuple):
    kinds: tuple[str, ...]
    """The beginnings of the names of the features that it sees."""
    units: int
    most_steps: int
    input_noise_std: float
    terms: tuple[LossTerm, ...]

    def feature_mask(self, names: Sequence[str]) -> Mask:
        return np.array([name.startswith(self.kinds) for name in names])

    def untrained(self, feature_count: int, random: np.random.Generator) -> FloatNetwork:
        hidden = random.normal(0, START_WEIGHT, (self.units, feature_count))
        output = random.normal(0, START_WEIGHT, (1, self.units))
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


def _onsets(example: Example) -> Iterator[int]:
    late = round(ONSET_S / example.hop_s) + 1
    return (
        episode.hops.start + late
        for episode in example.episodes
        if episode.kind == "microsleep" and episode.t > 0
    )


def _held_closed(example: Example) -> Indices:
    closed = np.zeros_like(example.alert)
    for episode in example.episodes:
        if episode.kind == "microsleep":
            closed[episode.lasting][round(HELD_FROM_S / example.hop_s) :] = True
    return within(closed & example.drowsy, 2, example.hop_s)


def _spells(kind: str, example: Example) -> Iterator[int]:
    length = round(REPORT_BAG_S / example.hop_s)
    for episode in example.episodes:
        if episode.kind == kind:
            yield from range(
                episode.hops.start, max(episode.hops.start + 1, episode.hops.stop - length), length
            )


def _alert(example: Example) -> Indices:
    return within(example.alert, 4, example.hop_s)


def _resting(example: Example) -> Iterable[int]:
    return _alert(example) if example.drive.at_rest else ()


def _busy(example: Example) -> Iterable[int]:
    return () if example.drive.at_rest else _alert(example)


def _setting_off(example: Example) -> Iterable[int]:
    """Most dozes in training come early. Without these, a young baseline would itself look like a sign."""
    return (start for start in _busy(example) if start * example.hop_s < SETTING_OFF_S)


def _staged(stage: str, example: Example) -> Indices:
    """From a few seconds into the stage, and only after the same person's wake."""
    mask = example.stages.get(stage, np.zeros_like(example.alert)) & example.after_wake
    return within(mask, SLEEP_SHOWS_S + 1, example.hop_s) + round(SLEEP_SHOWS_S / example.hop_s)


EYES = Output(
    kinds=("change now", "change over 1 s", "change over 3 s", "rise", "alpha peak", "usual", "baseline"),
    units=24,
    most_steps=4000,
    input_noise_std=0.07,
    terms=(
        LossTerm(_onsets, 5, alarm=True, weight=1.0, label_noise=0.1, batch_count=80),
        LossTerm(_onsets, 1.75, alarm=True, weight=0.4, label_noise=0.15, batch_count=48),  # for promptness
        LossTerm(_held_closed, 2, alarm=True, weight=0.4, label_noise=0.1, batch_count=48),
        LossTerm(
            partial(_spells, "drowsy"), REPORT_BAG_S, alarm=True, weight=2, label_noise=0.1, batch_count=16
        ),
        LossTerm(
            partial(_spells, "report"), REPORT_BAG_S, alarm=True, weight=0.15, label_noise=0.1, batch_count=16
        ),
        LossTerm(_resting, 4, alarm=False, weight=10, label_noise=0.001, batch_count=112),
        LossTerm(_busy, 4, alarm=False, weight=24, label_noise=0.001, batch_count=128, subject_balance=0),
        LossTerm(_setting_off, 4, alarm=False, weight=8, label_noise=0.001, batch_count=64),
    ),
)
SLEEP = Output(
    kinds=("change over 3 s", "change over 10 s", "change over 30 s", "fluctuation", "level"),
    units=12,
    most_steps=3000,
    input_noise_std=0.1,
    terms=(
        LossTerm(partial(_staged, "N1"), 1, alarm=True, weight=0.05, label_noise=0.1, batch_count=16),
        LossTerm(partial(_staged, "N2"), 1, alarm=True, weight=1.4, label_noise=0.03, batch_count=64),
        LossTerm(partial(_staged, "N3"), 1, alarm=True, weight=0.6, label_noise=0.005, batch_count=48),
        # Wake in bed and closed eyes may alarm, but not as sleep.
        LossTerm(partial(_staged, "W"), 1, alarm=False, weight=0.2, label_noise=0.05, batch_count=48),
        LossTerm(_held_closed, 2, alarm=False, weight=0.3, label_noise=0.02, batch_count=32),
        LossTerm(_alert, 4, alarm=False, weight=90, label_noise=0.0, batch_count=256, subject_balance=0.25),
        LossTerm(_setting_off, 4, alarm=False, weight=15, label_noise=0.0, batch_count=48),
    ),
)
