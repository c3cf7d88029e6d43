"""Eight FFT figures, and a small dense network found by random search. The device runs that network.

Where the paper is silent or inconsistent:
- It does not say what its eight inputs are, so each fold chooses among four readings.
- It trims 15 s from each "segment": here from each recording, and each labelled stretch of 45 s or more.
- Its text puts ICA before the band-pass, and its figure after. Here it is after.
- It reports one 80/20 split, and 5 folds (96.35 %). Here there are 5 folds, so that every window is tested.
- It gives no batch size, patience or validation set; dense_network.py has ours.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.special import expit

from edge.recordings.channels import UNICORN
from edge.signal.formula import bands, constant
from edge.signal.program import ONE
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.methods.method import Detector
from train.methods.papers.classifiers import INNER_FOLDS, Fitted, Learner, Training
from train.methods.papers.cleaning import butterworth, without_artefacts, z_score
from train.methods.papers.dense_network import (
    FEWEST_EPOCHS,
    Perceptron,
    Setting,
    best_network,
    random_settings,
    train_network,
)
from train.methods.papers.device import Published, RunningLevel, deploy, device_cases
from train.methods.papers.features import Spectrum, fft_magnitudes
from train.methods.papers.protocols import shuffled
from train.methods.papers.recipe import Experiment, Recipe, Scope
from train.methods.papers.samples import TINY, Floats
from train.methods.signal_path import bins_of, make_spec

BAND_HZ = (0.5, 45.0)
RHYTHMS_HZ = {"theta power": (4.0, 8.0), "alpha power": (8.0, 13.0)}
EIGHT_BANDS_HZ = list(pairwise((0.5, 4.0, 8.0, 10.5, 13.0, 16.0, 20.0, 30.0, 45.0)))
# The first three give one figure for each electrode; the last is averaged over the electrodes.
READINGS: dict[str, Callable[[Floats], Floats]] = {
    "mean magnitude": lambda table: table[..., 0],
    "theta power": lambda table: table[..., 1],
    "alpha power": lambda table: table[..., 2],
    "eight bands": lambda table: table[..., 3:].mean(axis=1),
}
USUAL_SHARE_OCTAVES, USUAL_MAGNITUDE_OCTAVES = -3.0, -4.5  # centre the device's features
SEARCHED_SETTINGS = 20
PUBLISHED = Setting(units=(96, 32), dropouts=(0.3, 0.3), learning_rate=1e-3)  # only the units are given


def clean(eeg: Floats) -> Floats:
    return z_score(without_artefacts(butterworth(eeg, *BAND_HZ)))


def features(windows: Floats) -> Floats:
    """What every reading needs, as logarithms."""
    powers = map(Spectrum(windows, "boxcar").power, [*RHYTHMS_HZ.values(), *EIGHT_BANDS_HZ])
    return np.log2(np.stack([fft_magnitudes(windows, BAND_HZ).mean(axis=-1) + TINY, *powers], axis=-1))


def best_reading(trainings: Mapping[str, Training]) -> str:
    """The one on which the published network, briefly trained, does best over the inner folds."""

    def merit(reading: str) -> float:
        cases, random = trainings[reading].cases, np.random.default_rng(trainings[reading].seed)
        train = partial(train_network, cases.features, cases.drowsy)
        splits = trainings[reading].inner_splits(INNER_FOLDS)
        return sum(train(split, random, PUBLISHED, FEWEST_EPOCHS)[0] for split in splits)

    return max(trainings, key=merit) if len(trainings) > 1 else next(iter(trainings))


def train(trainings: Mapping[str, Training], search: bool) -> tuple[str, Perceptron, Setting]:
    training = trainings[reading := best_reading(trainings)]
    settings = random_settings(SEARCHED_SETTINGS, training.seed) if search else [PUBLISHED]
    return reading, *best_network(settings, training)


@cache
def learner(readings: tuple[str, ...], search: bool) -> Learner:
    def learn(training: Training) -> Fitted:
        cases = training.cases
        views = {name: replace(cases, features=READINGS[name](cases.features)) for name in readings}
        reading, network, setting = train(
            {name: replace(training, cases=view) for name, view in views.items()}, search
        )
        chosen = {"reading": reading, **asdict(setting)}
        return Fitted(lambda table: expit(network.logits(READINGS[reading](table))), chosen)

    return learn


def experiments(scope: Scope) -> list[Experiment]:
    def row(topic: str, setting: str, window_s: float, readings: Sequence[str], search: bool) -> Experiment:
        return Experiment(topic, setting, window_s, scope.electrodes, learner(tuple(readings), search))

    first_s, every = scope.windows_s[0], list(READINGS)
    swept = "searched network" if scope.full else "96-32 network"
    return [
        row("headline", "searched network", first_s, every, True),
        *(row("reading", f"96-32 network on {name}", first_s, [name], False) for name in READINGS),
        *(row("window", swept, window_s, every, scope.full) for window_s in sorted(scope.windows_s)),
    ]


RECIPE = Recipe(
    name="hasan2025",
    paper="Hasan et al. 2025, Hyper-Opt-ANN for microsleep detection",
    claim=0.9733,
    claim_setting="searched network, 4 s",
    protocol=shuffled(folds=5),
    electrodes=UNICORN,
    windows_s=(4.0, 5.0, 3.0, 2.0, 1.0),
    trim_s=15.0,
    clean=clean,
    features=features,
    experiments=experiments,
)


class Hasan2025(Published[Drive]):
    recipe = RECIPE

    def prepare(self, drive: Drive) -> Drive:
        return drive

    def fit(self, prepared: Sequence[Drive]) -> Detector:
        specs = {reading: self.spec_of(reading) for reading in READINGS}
        examples = {name: [self.example(drive, spec) for drive in prepared] for name, spec in specs.items()}
        trainings = {name: self.training(list(map(device_cases, group))) for name, group in examples.items()}
        reading, network, setting = train(trainings, search=True)
        description = f"searched {'-'.join(map(str, setting.units))} network on {reading}"
        return deploy(network, examples[reading], description)

    def spec_of(self, reading: str) -> FeatureSpec:
        level = RunningLevel(BAND_HZ, self.window_s)
        names = [f"{electrode} {reading}" for electrode in self.electrodes]
        if reading == "mean magnitude":
            [(first, end)] = bins_of([BAND_HZ], self.window_s)
            magnitudes = (level.relative(bands(pairwise(range(first, end + 1)))) * 0.5).exp()
            values = magnitudes.over("mean").log() - constant(round(USUAL_MAGNITUDE_OCTAVES * ONE))
        else:
            bands_hz = [RHYTHMS_HZ[reading]] if reading in RHYTHMS_HZ else EIGHT_BANDS_HZ
            shares = level.relative(bands(bins_of(bands_hz, self.window_s)))
            values = (shares - constant(round(USUAL_SHARE_OCTAVES * ONE))) * 0.5
            if reading not in RHYTHMS_HZ:
                values, names = values.pooled(), [f"{low:g} to {high:g} Hz" for low, high in bands_hz]
        return make_spec([values.emit(), level.learn()], names, self.electrodes, self.window_s)


make = Hasan2025
