"""FFT magnitudes of the best-correlated electrodes, and nearest neighbours.

Where the paper is silent or inconsistent:
- Its conclusion gives 98.28 % for three electrodes, and its table 98.22 %. The claim is the table's.
- Its z-score lacks the division, and it names no filter. This is the usual one, after a 0.5 Hz high-pass.
- It does not define the FFT features. These are the magnitudes of every bin from 0.5 to 45 Hz.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from edge.recordings.channels import UNICORN
from edge.signal.formula import bands
from edge.signal.spec import STEPS_PER_OCTAVE, FeatureSpec
from train.datasets import Drive
from train.methods.papers.classifiers import (
    INNER_FOLDS,
    Fitted,
    Learner,
    Training,
    fit,
    flat,
)
from train.methods.papers.cleaning import without_drift, z_score
from train.methods.papers.device import RunningLevel
from train.methods.papers.distil import OwnFeatures
from train.methods.papers.features import fft_magnitudes
from train.methods.papers.protocols import shuffled
from train.methods.papers.ranking import best_first, correlation_ranking, correlation_votes
from train.methods.papers.recipe import Experiment, Outcome, Recipe, Scope
from train.methods.papers.samples import Floats
from train.methods.signal_path import bins_of, make_spec

BAND_HZ = (0.5, 45.0)
NEIGHBOURS = (5, 15, 45, 135)  # the paper gives no k, so each fold picks its own
STEPS_PER_RMS = 128
HEADLINE_COUNT = 3
VOTE = -1  # each electrode's last column holds its vote, so that a fold can rank on its training windows


def features(windows: Floats) -> Floats:
    return np.concatenate([fft_magnitudes(windows, BAND_HZ), correlation_votes(windows)[..., None]], axis=-1)


def knn(training: Training) -> Fitted:
    """The largest k, and so the smoothest boundary, that validates within a standard error of the best."""
    cases, splits = training.cases, training.inner_splits(INNER_FOLDS)
    fewest = min((len(rows) for rows, _ in splits), default=0)
    counts, count = [count for count in NEIGHBOURS if 2 * count <= fewest], 1
    if counts:
        table = flat(cases.features)
        scores = np.array(
            [cross_val_score(KNeighborsClassifier(k), table, cases.drowsy, cv=splits) for k in counts]
        )
        best = scores[scores.mean(axis=1).argmax()]
        good = scores.mean(axis=1) >= best.mean() - best.std() / np.sqrt(len(best))
        count = int(np.max(counts, where=good, initial=1))
    return fit(KNeighborsClassifier(count), training, neighbours=count)


def learn(count: int, training: Training) -> Fitted:
    cases = training.cases
    best = np.argsort(-cases.features[..., VOTE].mean(axis=0), kind="stable")[:count]
    fitted = knn(replace(training, cases=replace(cases, features=cases.features[:, best, :VOTE])))
    chosen = {"electrodes": [cases.electrodes[row] for row in best], **fitted.chosen}
    return Fitted(lambda table: fitted.score(table[:, best, :VOTE]), chosen)


@cache
def on_best(count: int) -> Learner:
    return partial(learn, count)


def experiments(scope: Scope) -> list[Experiment]:
    def experiment(topic: str, count: int, window_s: float) -> Experiment:
        return Experiment(
            topic, f"KNN on the best {count} of {total}", window_s, scope.electrodes, on_best(count)
        )

    total = len(scope.electrodes)
    few = min(scope.electrode_count or HEADLINE_COUNT, total)
    swept_s = scope.windows_s if scope.full else scope.windows_s[:1]
    return [
        experiment("headline", few, scope.windows_s[0]),
        *(experiment("window", few, window_s) for window_s in scope.windows_s),
        *(
            experiment("electrode count", count + 1, window_s)
            for window_s in swept_s
            for count in range(total)
        ),
    ]


def findings(outcome: Outcome) -> dict[str, Any]:
    votes = outcome.cases.features[..., VOTE].mean(axis=0)
    return {"electrode_ranking": dict(best_first(outcome.cases.electrodes, votes))}


RECIPE = Recipe(
    name="hasan2024",
    paper="Hasan et al. 2024, microsleep detection by KNN on selected EEG channels",
    claim=0.9822,
    claim_setting="KNN on the best 3 of 8, 0.5 s",
    protocol=shuffled(folds=5),
    electrodes=UNICORN,
    windows_s=(0.5, 0.75, 1.0),
    clean=lambda eeg: z_score(without_drift(eeg)),
    features=features,
    experiments=experiments,
    findings=findings,
)


class Hasan2024(OwnFeatures):
    recipe, ranks_electrodes = RECIPE, True
    classifier = staticmethod(knn)

    def spec_for(self, drives: Sequence[Drive]) -> FeatureSpec:
        count, electrodes = self.options.electrode_count or HEADLINE_COUNT, self.electrodes
        if count < len(electrodes):
            electrodes = tuple(name for name, _ in correlation_ranking(drives, electrodes)[:count])
        # The device pads a short window, so these are the bins that the window's own length would give.
        centres_hz = np.arange(1, BAND_HZ[1] * self.window_s) / self.window_s
        level = RunningLevel(BAND_HZ, self.window_s)
        bins = [
            (first, first + 1)
            for first, _ in bins_of(zip(centres_hz, centres_hz, strict=True), self.window_s)
        ]
        magnitudes = (level.relative(bands(bins)) * 0.5).exp() * (2 * STEPS_PER_RMS / STEPS_PER_OCTAVE)
        names = [f"{electrode} {hz:.3g} Hz" for electrode in electrodes for hz in centres_hz]
        return make_spec([magnitudes.emit(), level.learn()], names, electrodes, self.window_s)


make = Hasan2024
