"""The features that drive the score, found by shuffling each in turn among the unseen drivers' windows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from edge.tools.pages.html import Html, aside, join, table, tag
from train.evaluation.trial import Trial, margins
from train.methods.examples import Features, Floats
from train.report.layout import OLIVE, bar

MOST_WINDOWS = 4000  # of each class
SHOWN_AT_FIRST = 8
HEADINGS = ("Feature", "Mean change of the logit", "AUC lost")
HOW_TO_READ = (
    "Each feature in turn is shuffled among the unseen drivers' alert and drowsy windows, and each window "
    "is scored again by the int8 model that never saw its driver. The change of the logit says how much the "
    "models lean on the feature, and the AUC lost whether that helps. Features that move together share the "
    "credit."
)
FEATURE_NAMES = (
    "A feature named 'change' is how far a band's level is from the driver's own waking baseline, in octaves "
    "(one octave is twice the power), now or averaged over the time given. 'Usual' ones describe that "
    "baseline, and the alpha peak is alpha's height above the bands beside it."
)


class Influence(NamedTuple):
    feature: str
    logit_change: float
    """Its mean size."""
    auc_lost: float


def influences(trials: Sequence[Trial], seed: int) -> list[Influence]:
    """The strongest first. Empty unless both classes have usable windows, and folds the same features."""
    if len({trial.detector.spec.features for trial in trials}) > 1:
        return []
    random = np.random.default_rng(seed)
    tried = [(fold, outcome.example) for fold, trial in enumerate(trials) for outcome in trial.outcomes]
    features = np.concatenate([example.features for _, example in tried])
    folds = np.concatenate([np.full(len(example.features), fold) for fold, example in tried])
    alert = np.concatenate([example.alert & example.signal_ok for _, example in tried])
    drowsy = np.concatenate([example.dozing & example.signal_ok for _, example in tried])
    if not (alert.any() and drowsy.any()):
        return []
    rows = np.concatenate(
        [random.permutation(np.flatnonzero(side))[:MOST_WINDOWS] for side in (alert, drowsy)]
    )
    window_folds, windows, truth = folds[rows], features[rows], drowsy[rows]
    before = _logits(trials, window_folds, windows)
    auc, found = roc_auc_score(truth, before), []
    for column, name in enumerate(trials[0].detector.spec.features):
        shuffled = windows.copy()
        shuffled[:, column] = random.permutation(windows[:, column])
        after = _logits(trials, window_folds, shuffled)
        found.append(Influence(name, float(abs(after - before).mean()), auc - roc_auc_score(truth, after)))
    return sorted(found, key=lambda influence: -influence.logit_change)


def influence_table(found: Sequence[Influence]) -> Html:
    if not found:
        return aside("Not measured: one class has no usable windows, or the folds chose different features.")
    most_change = found[0].logit_change or 1
    most_lost = max(abs(influence.auc_lost) for influence in found) or 1
    rows = [
        (
            influence.feature,
            bar(influence.logit_change / most_change, f"{influence.logit_change:.2f}"),
            bar(influence.auc_lost / most_lost, f"{influence.auc_lost:z.3f}", OLIVE),
        )
        for influence in found
    ]
    strongest, rest = rows[:SHOWN_AT_FIRST], rows[SHOWN_AT_FIRST:]
    folded = tag("details", tag("summary", f"The other {len(rest)} features"), table(HEADINGS, rest))
    notes = [HOW_TO_READ]
    if any(influence.feature.startswith("change ") for influence in found):  # other recipes have other names
        notes.append(FEATURE_NAMES)
    return join([*map(aside, notes), table(HEADINGS, strongest), tag("br"), folded])


def _logits(trials: Sequence[Trial], folds: NDArray[np.intp], windows: Features) -> Floats:
    logits = np.zeros(len(windows))
    for fold, trial in enumerate(trials):
        logits[folds == fold] = margins(trial.detector.scores(windows[folds == fold]), trial.detector)
    return logits
