"""A quick score for one set of electrodes, since a search tries too many sets to train the recipe on each."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from edge.signal.spec import STEPS_PER_OCTAVE
from train.datasets.folds import Fold, make_folds
from train.methods.curves import drive_curve, pooled
from train.methods.examples import MOSTLY_BLIND, Example, Features, Floats
from train.methods.rumblestrip.features import ABOVE_ALPHA, ALPHA, THETA, design_spec
from train.methods.thresholds import FALSE_ALARMS_PER_HOUR

# Sets are scored on the recipe's own features, which pool any electrodes.
FEATURES = design_spec().features
LOGITS_PER_OCTAVE = 3.0
# The others drift from their starting values, which would tell a discriminant how late it is.
RECENT = np.array([name.startswith("change over 1 s") for name in FEATURES])
INNER_FOLDS = 3
MOST_WINDOWS = 10_000  # of each class
SHRINKAGE = 0.1  # of the mean variance, added to each feature's
LOGITS_PER_DEVIATION = 2.0  # spreads alert scores over the grid of thresholds
QUIET_SHARE = 0.95  # an alarm in the rest of alert time is already far beyond every false-alarm budget
CHANCE_AUC = 0.5


class Score(NamedTuple):
    """Compared in this order: few episodes tie often, and the AUC then decides."""

    caught_share: float
    auc: float
    signal_ok_share: float

    @property
    def mostly_blind(self) -> bool:
        return self.signal_ok_share <= MOSTLY_BLIND


def score(examples: Sequence[Example]) -> Score:
    """The better of an alpha rule and, for states that it cannot see, a linear discriminant.

    The rule learns nothing, and the discriminant scores only drivers that it was not fitted to.
    """
    if not all(len(side) for side in _classes(examples, [example.signal_ok for example in examples])):
        return Score(0.0, CHANCE_AUC, 0.0)
    scorers = list(map(_alpha_rule, examples)), _held_out_discriminant(examples)
    labelled = np.concatenate([example.signal_ok[example.alert | example.dozing] for example in examples])
    signal_ok_share = float(labelled.mean())
    auc = max(_auc(*_classes(examples, logits)) for logits in scorers)
    return Score(
        max(_caught_share(examples, logits) for logits in scorers),
        CHANCE_AUC + (auc - CHANCE_AUC) * signal_ok_share,  # a blind window is a guess
        signal_ok_share,
    )


def _alpha_rule(example: Example) -> Floats:
    """How far the alpha peak has risen over the bands beside it."""
    change = example.features[:, RECENT] / STEPS_PER_OCTAVE
    flanks = np.hstack([change[:, THETA], change[:, ABOVE_ALPHA]])
    return np.asarray(LOGITS_PER_OCTAVE * (change[:, ALPHA].max(axis=1) - flanks.mean(axis=1)))


def _held_out_discriminant(examples: Sequence[Example]) -> list[Floats]:
    everything = tuple(range(len(examples)))
    recent = [example.features[:, RECENT] for example in examples]
    logits = {}
    folds = make_folds([example.drive for example in examples], INNER_FOLDS)
    for train, test in folds or [Fold(everything, everything)]:  # too few to leave one out
        weights, bias = _discriminant(*_classes([examples[i] for i in train], [recent[i] for i in train]))
        logits.update({i: recent[i] @ weights + bias for i in test})
    return [logits[i] for i in everything]


def _discriminant(alert: Features, drowsy: Features) -> tuple[Floats, float]:
    """Fisher's, scaled by its spread in alert time so that the folds' scores can be pooled."""
    identity = np.eye(alert.shape[1])
    if min(len(alert), len(drowsy)) < 2:
        return np.zeros(len(identity)), 0.0
    scatter = np.cov(alert.T) + np.cov(drowsy.T)
    ridge = SHRINKAGE * (scatter.diagonal().mean() or 1)
    weights = np.linalg.solve(scatter + ridge * identity, drowsy.mean(axis=0) - alert.mean(axis=0))
    weights *= LOGITS_PER_DEVIATION / (np.std(alert @ weights) or 1)
    return weights, -float(alert.mean(axis=0) @ weights)


def _caught_share(examples: Sequence[Example], logits: Sequence[Floats]) -> float:
    """Averaged over the data sets and the three false-alarm budgets."""
    floor = np.quantile(_classes(examples, logits)[0], QUIET_SHARE)  # spares the curves most of their work
    by_data_set, curves = defaultdict(list), []
    for example, values in zip(examples, logits, strict=True):
        curves.append(drive_curve(example, np.where(values >= floor, values, -np.inf)))
        by_data_set[example.drive.dataset].append(curves[-1])
    within = [pooled(curves).lowest_within(budget) for budget in FALSE_ALARMS_PER_HOUR.values()]
    data_sets = [pooled(by_data_set[name]) for name in sorted(by_data_set)]
    return float(np.mean([curve.caught_share[within] for curve in data_sets if curve.episodes] or 0))


def _auc(alert: Floats, drowsy: Floats) -> float:
    """From the Mann-Whitney U statistic."""
    ranks = rankdata(np.concatenate([alert, drowsy]))[len(alert) :]
    return float((ranks.mean() - (len(drowsy) + 1) / 2) / len(alert))


def _classes(examples: Sequence[Example], values: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    """The values of the alert windows and of the drowsy ones, evenly thinned."""
    pairs = list(zip(examples, values, strict=True))
    alert = np.concatenate([rows[example.alert & example.signal_ok] for example, rows in pairs])
    drowsy = np.concatenate([rows[example.dozing & example.signal_ok] for example, rows in pairs])
    return [side[:: len(side) // MOST_WINDOWS + 1] for side in (alert, drowsy)]
