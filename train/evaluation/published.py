"""Run a paper's experiments twice: under its own protocol, and on drivers that the method has never seen."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from train.datasets import Drive
from train.datasets.folds import Fold
from train.evaluation.window_figures import window_figures
from train.methods.method import Progress
from train.methods.papers.classifiers import Learner, Training
from train.methods.papers.device import Published
from train.methods.papers.extraction import extract_cases
from train.methods.papers.protocols import Cases, Protocol, unseen_drivers
from train.methods.papers.recipe import Experiment, Outcome, Scope
from train.methods.papers.samples import Flags, Floats, Indices


def published_figures(
    method: Published[Any], drives: Sequence[Drive], folds: Sequence[Fold], progress: Progress
) -> dict[str, Any]:
    """Ready for JSON. The headline is the paper's setting, never the best one here."""
    recipe, full, seed = method.recipe, method.options.full, method.options.seed
    drives = list(map(recipe.relabel, drives))
    tables, notes = extract_cases(recipe, drives, method.electrodes, full, seed, progress)
    cases = next(iter(tables.values()))
    experiments = recipe.experiments(
        Scope(cases.electrodes, tuple(tables), full, method.options.electrode_count, drives)
    )
    fold_of = {drives[i].driver: number for number, fold in enumerate(folds) for i in fold.test}
    protocols = {"paper_protocol": recipe.protocol, "unseen_drivers": unseen_drivers(fold_of)}

    figures = {}
    distinct = list(dict.fromkeys(experiments))
    for number, experiment in enumerate(distinct, start=1):
        progress(f"the paper's experiments: {number} of {len(distinct)}")
        figures[experiment] = {
            key: run_experiment(experiment, tables[experiment.window_s], protocol, full=full, seed=seed)
            for key, protocol in protocols.items()
        }
    headline, *others = experiments
    if figures[headline]["paper_protocol"]["accuracy"] is None:
        notes.append("The paper's protocol has no figures: no driver has enough windows to split.")
    comparisons = [
        {"topic": experiment.topic, "setting": experiment.setting, "window_s": experiment.window_s}
        | {key: _brief(side) for key, side in figures[experiment].items()}
        for experiment in others
    ]
    return {
        "recipe": recipe.name,
        "paper": recipe.paper,
        "claim": {"accuracy": recipe.claim, "setting": recipe.claim_setting},
        "setting": headline.setting,
        "window_s": headline.window_s,
        "electrodes": list(cases.electrodes),
        "windows": len(cases.drowsy),
        **figures[headline],
        "comparisons": comparisons,
        "findings": recipe.findings(Outcome(cases, comparisons, notes)),
        "notes": [*notes, *recipe.notes],
    }


def run_experiment(
    experiment: Experiment, cases: Cases, protocol: Protocol, *, full: bool, seed: int
) -> dict[str, Any]:
    """The window figures of all the test folds together, and of each driver."""
    cases = cases.narrowed(experiment.electrodes, experiment.columns)
    taking_part = [bool(re.fullmatch(experiment.recordings, name, re.DOTALL)) for name in cases.recordings]
    if not all(taking_part):
        cases = cases.rows(np.array(taking_part)).balanced(len(taking_part), seed)
    splits = [
        (_share_of(training, cases.drowsy, experiment.training_share, seed), test)
        for training, test in protocol.splits(cases.drowsy, cases.drivers, seed)
    ]
    folds = Parallel()(
        delayed(_fit_and_score)(
            experiment.learn,
            Training(cases.rows(training), protocol.by_driver, full, seed),
            cases.features[test],
        )
        for training, test in splits
    )
    tested = cases.rows(np.array([row for _, test in splits for row in test], dtype=np.intp))
    scores = np.array([score for fold_scores, _ in folds for score in fold_scores])
    rows_by_driver = {str(driver): tested.drivers == driver for driver in np.unique(tested.drivers)}
    return {
        "protocol": protocol.description,
        **window_figures(tested.drowsy, scores),
        "training_windows": round(sum(len(training) for training, _ in splits) / max(1, len(splits))),
        "per_driver": {
            name: window_figures(tested.drowsy[driver_rows], scores[driver_rows])
            for name, driver_rows in rows_by_driver.items()
        },
        "chosen_per_fold": [chosen for _, chosen in folds if chosen],
    }


def _fit_and_score(learn: Learner, training: Training, test: Floats) -> tuple[Floats, dict[str, Any]]:
    fitted = learn(training)
    return fitted.score(test), fitted.chosen


def _share_of(rows: Indices, drowsy: Flags, share: float, seed: int) -> Indices:
    """That share of each class's rows, rounded up."""
    shuffled = np.random.default_rng(seed).permutation(rows)
    classes = [shuffled[drowsy[shuffled] == label] for label in (False, True)]
    return np.sort(np.concatenate([members[: int(np.ceil(share * len(members)))] for members in classes]))


def _brief(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: figures[key] for key in ("accuracy", "auc", "training_windows")}
