"""Outcomes gathered into the figures that `evaluate` prints and a model's card keeps."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit, logit

from edge.errors import warn
from train.datasets import Drive
from train.datasets.folds import driver_of
from train.evaluation.alarm_figures import (
    Figures,
    alarm_figures,
    curve_figures,
    intervals,
    mean_over_drivers,
    plain,
)
from train.evaluation.tally import tally
from train.evaluation.trial import Outcome, Trial
from train.evaluation.window_figures import window_figures
from train.methods.curves import THRESHOLDS, drive_curve, pooled

USEFUL_AUC = 0.6


def outcomes_of(trials: Sequence[Trial]) -> list[Outcome]:
    return [outcome for trial in trials for outcome in trial.outcomes]


def grouped(outcomes: Sequence[Outcome], key: Callable[[Drive], str]) -> dict[str, list[Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome.example.drive)].append(outcome)
    return dict(sorted(groups.items()))


def data_set_of(drive: Drive) -> str:
    return drive.dataset


def summarise(outcomes: Sequence[Outcome]) -> Figures:
    """Window figures at the top, then alarms: pooled, by data set and by driver."""
    return {
        **windows(outcomes),
        "pooled": _with_curve(outcomes),
        "data_sets": {
            name: {**_with_curve(group), "windows": windows(group)}
            for name, group in grouped(outcomes, data_set_of).items()
        },
        "drivers": {
            name: alarm_figures([tally(outcome.example, outcome.states["normal"]) for outcome in group])
            for name, group in grouped(outcomes, driver_of).items()
        },
    }


def sensitivities(outcomes: Sequence[Outcome]) -> Figures:
    data_sets = grouped(outcomes, data_set_of)
    return {
        level: {
            "pooled": alarms_at(outcomes, level),
            "data_sets": {name: alarms_at(group, level) for name, group in data_sets.items()},
        }
        for level in outcomes[0].states
    }


def describe_fold(trial: Trial) -> Figures:
    return {
        "drivers": sorted({outcome.example.drive.driver for outcome in trial.outcomes}),
        "electrodes": trial.detector.spec.electrodes,
        "method": trial.detector.description,
    }


def teacher_and_student(trials: Sequence[Trial]) -> Figures:
    """A distilled network beside its teacher, on the same windows of unseen drivers."""
    pairs = [(trial.detector, cases) for trial in trials for cases in trial.teacher_scores]
    if not any(len(cases.scores) for _, cases in pairs):
        return {}
    drowsy = np.concatenate([cases.drowsy for _, cases in pairs])
    teacher = np.concatenate([cases.scores for _, cases in pairs])
    student = np.concatenate([detector.scores(cases.features) for detector, cases in pairs])
    figures = {"teacher": window_figures(drowsy, teacher), "student": window_figures(drowsy, student)}
    if (auc := figures["student"]["auc"]) is not None and auc < USEFUL_AUC:
        warn(
            "the network is hardly better than chance on unseen drivers, so its alarm means little. "
            "Use another recipe."
        )
    return {**figures, "agreement": plain(np.mean((teacher >= 0.5) == (student >= 0.5)))}


def quantisation_cost(trials: Sequence[Trial]) -> Figures | None:
    """The float network against its int8 form, on the same drives. A stored model has no float form."""
    outcomes = outcomes_of(trials)
    exact = [
        trial.detector.float_logits(outcome.example.features) - logit(trial.detector.thresholds.normal)
        for trial in trials
        for outcome in trial.outcomes
        if trial.detector.float_logits
    ]
    if not exact:
        return None
    examples = [outcome.example for outcome in outcomes]
    signal_ok = np.concatenate([example.signal_ok for example in examples])
    forms = {"float": exact, "int8": [outcome.logits for outcome in outcomes]}
    before, after = (expit(np.concatenate(logits)[signal_ok]) for logits in forms.values())
    normal = int(np.searchsorted(THRESHOLDS, 0))
    figures: Figures = {
        "mean_score_error": plain(abs(after - before).mean()),
        "largest_score_error": plain(abs(after - before).max()),
    }
    for form, logits in forms.items():
        curve = pooled(list(map(drive_curve, examples, logits)))
        figures[form] = {"caught": int(curve.caught[normal]), "false_alarms": int(curve.false_alarms[normal])}
    return figures


def alarms_at(outcomes: Sequence[Outcome], level: str) -> Figures:
    tallies = [tally(outcome.example, outcome.states[level]) for outcome in outcomes]
    return {
        **alarm_figures(tallies),
        "mean_over_drivers": mean_over_drivers(tallies),
        "intervals": intervals(tallies),
    }


def _with_curve(outcomes: Sequence[Outcome]) -> Figures:
    drivers = grouped(outcomes, driver_of).values()
    curves = [pooled([drive_curve(example, logits) for example, logits, _ in group]) for group in drivers]
    return {**alarms_at(outcomes, "normal"), "curve": curve_figures(curves)}


def windows(outcomes: Sequence[Outcome]) -> Figures:
    """Each labelled hop with usable signal is one window, called drowsy at the alarm's own threshold."""
    truth, logits = [], []
    for example, drive_logits, _ in outcomes:
        labelled = example.signal_ok & (example.alert | example.dozing)
        truth.append(example.dozing[labelled])
        logits.append(drive_logits[labelled])
    return window_figures(np.concatenate(truth), np.concatenate(logits), threshold=0)
