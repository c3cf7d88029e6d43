"""Training on some drivers and trying the int8 model on the rest, for each fold."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit, logit

from edge.errors import warn
from edge.model.folder import SENSITIVITIES
from train.datasets import Drive
from train.datasets.closures import CLOSURE_TRIALS, closure_trials, open_eyes
from train.datasets.folds import Fold
from train.datasets.weave import weave
from train.evaluation.tally import States, play
from train.methods.examples import MOSTLY_BLIND, Example, Floats, make_example
from train.methods.method import Detector, Method, Progress, TeacherScores

LOGIT_STEP = 1 / 128  # coarser than the rounding of a score, and finer than any output's step
LARGEST_LOGIT = 16.0
NO_CAUTION = 2.0  # a threshold that no score reaches


class Outcome(NamedTuple):
    """One drive, as a detector saw it."""

    example: Example
    logits: Floats
    """Of the scores, with zero at the normal threshold."""
    states: dict[str, States]
    """At each sensitivity."""


class Trial(NamedTuple):
    detector: Detector
    outcomes: list[Outcome]
    teacher_scores: Sequence[TeacherScores] = ()
    """Of a distilled network, on the same drivers."""


Tried = dict[str, list[Outcome]]
"""The drives as `recorded` or woven, their `open` stretches alone, and each kind of closure trial."""


def run_trials(
    methods: Sequence[Method[Any]], drives: Sequence[Drive], folds: Sequence[Fold], progress: Progress
) -> list[Trial]:
    """There is a method for each fold, since folds may differ in their electrodes.

    Recordings are read here alone, one at a time, so a cluster's workers need not see them.
    """
    prepared: dict[int, list[Any]] = {id(method): [] for method in methods}
    for method in {id(method): method for method in methods}.values():  # folds often share one
        for number, drive in enumerate(drives, 1):
            progress(f"features: {number} of {len(drives)} recordings")
            prepared[id(method)].append(method.prepare(drive))
    progress(f"training: 0 of {len(folds)} models")
    plans = list(zip(methods, folds, strict=True))
    jobs = (delayed(method.fit)([prepared[id(method)][i] for i in fold.train]) for method, fold in plans)
    detectors = Parallel(return_as="generator", pre_dispatch="n_jobs")(jobs)
    trials: list[Trial] = []
    for detector, (method, fold) in zip(detectors, plans, strict=True):
        teacher = [detector.teacher(prepared[id(method)][i]) for i in fold.test] if detector.teacher else []
        trials.append(Trial(detector, try_detector(detector, [drives[i] for i in fold.test]), teacher))
        progress(f"training: {len(trials)} of {len(folds)} models")
    return trials


def try_detector(
    detector: Detector, drives: Sequence[Drive], electrodes: Sequence[str] | None = None
) -> list[Outcome]:
    """What Monitor would decide: the same features, interpreter and policy. Long closures are woven."""
    examples = (make_example(weave(drive) or drive, detector.spec, electrodes) for drive in drives)
    return [_outcome(detector, example) for example in examples]


def try_every_way(trials: Sequence[Trial], originals: Sequence[Drive]) -> Tried:
    """The trials' own outcomes, and those of their detectors on what else can be spliced from `originals`."""
    by_name = {drive.full_name: drive for drive in originals}
    tried: Tried = {kind: [] for kind in ("recorded", "open", *CLOSURE_TRIALS)}
    for detector, outcomes, _ in trials:
        tried["recorded"] += outcomes
        for example, _, _ in outcomes:
            drive = by_name[example.drive.full_name]
            if opened := open_eyes(drive):
                for kind, spliced in [("open", opened), *closure_trials(drive)]:
                    spliced_example = make_example(spliced, detector.spec, example.electrodes)
                    tried[kind].append(_scored(detector, spliced_example))
    return tried


def outcome_at(example: Example, logits: Floats) -> Outcome:
    """Of any detector whose threshold is a logit of zero."""
    return Outcome(example, logits, {"normal": play(example, expit(logits), 0.5, NO_CAUTION)})


def margins(scores: Floats, detector: Detector) -> Floats:
    """Scores as logits over the normal threshold's, so that different models' can be pooled."""
    logits = (logit(scores) - logit(detector.thresholds.normal)).clip(-LARGEST_LOGIT, LARGEST_LOGIT)
    return np.asarray(np.rint(logits / LOGIT_STEP) * LOGIT_STEP)


def _outcome(detector: Detector, example: Example) -> Outcome:
    drive = example.drive
    if example.signal_ok.sum() <= MOSTLY_BLIND * len(example.signal_ok):
        warn(f"{drive.full_name} has little usable signal. See it with 'rumblestrip inspect'.")
    if example.sign_only:
        warn(
            f"{drive.dataset} holds only the sign of each sample. It is scored by the shape of its spectrum."
        )
    return _scored(detector, example)


def _scored(detector: Detector, example: Example) -> Outcome:
    outputs, thresholds, states = detector.output_scores(example.features), detector.thresholds, {}
    scores = outputs.max(axis=1)
    for level in SENSITIVITIES:
        threshold = getattr(thresholds, level)
        as_sleep = outputs[:, 1] >= threshold if outputs.shape[1] == 2 else None
        states[level] = play(example, scores, threshold, thresholds.caution, as_sleep)
    return Outcome(example, margins(scores, detector), states)
