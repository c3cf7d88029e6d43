"""What is fitted inside a fold. A learner takes the fold's training part, and sees nothing else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import RandomizedSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline

from train.methods.papers.protocols import Cases, Split, driver_splits, shuffled_splits
from train.methods.papers.samples import TINY, Flags, Floats

INNER_FOLDS = 3
FULL_INNER_FOLDS = 5

NEIGHBOURHOOD_CASES = 200  # the cost grows with the square of this
NEIGHBOURHOOD_STEPS = 50


@dataclass(frozen=True)
class Training:
    cases: Cases
    by_driver: bool
    full: bool
    seed: int

    def inner_splits(self, folds: int) -> list[Split]:
        """Splits for choosing settings. They leave drivers out if the test does, and there are enough."""
        labels = self.cases.drowsy, self.cases.drivers
        by_driver = driver_splits(*labels, self.seed, folds) if self.by_driver else []
        return by_driver or shuffled_splits(*labels, self.seed, folds)


@dataclass(frozen=True)
class Fitted:
    score: Callable[[Floats], Floats]  # windows x electrodes x features -> 0 to 1; from 0.5 it says drowsy
    chosen: dict[str, Any] = field(default_factory=dict)


Learner = Callable[[Training], Fitted]


def flat(features: Floats) -> Floats:
    return features.reshape(len(features), -1)


def nearest_neighbours(count: int, training: Training) -> KNeighborsClassifier:
    return KNeighborsClassifier(min(count, len(training.cases.drowsy)))


def fit(model: Any, training: Training, view: Callable[[Floats], Floats] = flat, **chosen: Any) -> Fitted:
    """Fit a scikit-learn classifier to `view` of the features."""
    table = view(training.cases.features)
    if (table == table[0]).all():  # a dead electrode; naive Bayes would divide by its variance
        model = DummyClassifier()
    model.fit(table, training.cases.drowsy)
    if hasattr(model, "predict_proba"):
        return Fitted(lambda features: model.predict_proba(view(features))[:, 1], chosen)
    return Fitted(lambda features: expit(model.decision_function(view(features))), chosen)


def fit_best(model: Pipeline, space: dict[str, Any], tries: int, training: Training) -> Fitted:
    """Fit the best of `tries` random settings. With too few windows to compare any, fit `model` as it is."""
    splits = training.inner_splits(FULL_INNER_FOLDS if training.full else INNER_FOLDS)
    if not splits:
        return fit(model, training)
    search = RandomizedSearchCV(
        model, space, n_iter=tries, cv=splits, refit=False, random_state=training.seed, error_score="raise"
    )
    best = search.fit(flat(training.cases.features), training.cases.drowsy).best_params_
    chosen = {name.rpartition("__")[2]: float(value) for name, value in best.items()}
    return fit(model.set_params(**best), training, flat, **chosen)


def fisher_scores(features: Floats, drowsy: Flags) -> Floats:
    """For each column, the scatter between the classes over the scatter within them."""
    classes = [features[drowsy == label] for label in (False, True)]
    between = sum(len(rows) * (rows.mean(axis=0) - features.mean(axis=0)) ** 2 for rows in classes)
    within = sum(len(rows) * rows.var(axis=0) for rows in classes)
    return np.asarray(between / (within + TINY))


def neighbourhood_weights(features: Floats, drowsy: Flags) -> Floats:
    """One weight a feature, shared by the electrodes, under which neighbours are of one class.

    This is neighbourhood component feature selection, as in Houshmand's equation 6. scikit-learn's
    NeighborhoodComponentsAnalysis learns a projection instead, which gives no feature a weight of its own.
    """
    rows = np.random.default_rng(0).permutation(len(drowsy))[:NEIGHBOURHOOD_CASES]
    standard = (features[rows] - features.mean(axis=0)) / (features.std(axis=0) + TINY)
    gaps = np.stack([np.abs(standard - case).mean(axis=1) for case in standard])
    alike = drowsy[rows, None] == drowsy[rows]
    start = np.ones(features.shape[-1])
    options = {"maxiter": NEIGHBOURHOOD_STEPS}
    best = minimize(neighbourhood_loss, start, (gaps, alike), "L-BFGS-B", jac=True, options=options)
    return np.asarray(np.abs(best.x))


def neighbourhood_loss(weights: Floats, gaps: Floats, alike: Flags) -> tuple[float, Floats]:
    """The squared weights less the expected number of cases whose neighbour is alike; and its gradient."""
    distances = gaps @ weights**2
    np.fill_diagonal(distances, np.inf)
    chances = softmax(-distances, axis=1)
    right = (chances * alike).sum(axis=1)
    gain_per_feature = np.tensordot(chances * (right[:, None] - alike), gaps)
    return float(weights @ weights - right.sum()), 2 * weights * (1 - gain_per_feature)
