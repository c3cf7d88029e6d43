"""One method's figures: its alarms on unseen drivers beside the baselines', and a paper's own protocol."""

from collections.abc import Sequence
from typing import Any

from edge.model.folder import Model, load_model
from train.datasets import Drive
from train.datasets.folds import Fold
from train.evaluation import baselines
from train.evaluation.alarm_figures import Figures
from train.evaluation.published import published_figures
from train.evaluation.scorecard import scorecard
from train.evaluation.summary import (
    describe_fold,
    outcomes_of,
    quantisation_cost,
    sensitivities,
    summarise,
    teacher_and_student,
)
from train.evaluation.trial import Trial, run_trials, try_detector, try_every_way
from train.methods.method import Detector, Method, Progress
from train.methods.papers.device import Published


def evaluate(
    methods: Sequence[Method[Any]],
    drives: Sequence[Drive],
    folds: Sequence[Fold],
    seed: int,
    progress: Progress,
) -> tuple[Figures, list[Trial]]:
    """A paper's figures are of windows, as it counts them. Its int8 model's stand under `alarms`."""
    method = methods[0]
    published = published_figures(method, drives, folds, progress) if isinstance(method, Published) else {}
    trials = run_trials(methods, drives, folds, progress)
    alarms = beside_baselines(trials, drives, seed, progress)
    return (published | {"alarms": alarms} if published else alarms), trials


def evaluate_stored(
    model: Model, drives: Sequence[Drive], electrodes: tuple[str, ...] | None, seed: int, progress: Progress
) -> tuple[Figures, list[Trial]]:
    detector = Detector.stored(model)
    progress(f"scoring {len(drives)} recordings")
    trials = [Trial(detector, try_detector(detector, drives, electrodes))]
    stored = {
        "recipe": model.card.get("recipe", {}).get("name"),
        "model": str(model.path),
        "had_seen": baselines.had_seen(model, trials[0].outcomes),
    }
    return stored | beside_baselines(trials, drives, seed, progress), trials


def beside_baselines(
    trials: Sequence[Trial], drives: Sequence[Drive], seed: int, progress: Progress
) -> Figures:
    progress("spliced closures")
    tried, outcomes = try_every_way(trials, drives), outcomes_of(trials)
    progress("the plain alpha rule")
    rule = baselines.alpha_logits(tried)
    progress("the shipped model")
    shipped = load_model()
    detector = Detector.stored(shipped)
    recorded = try_detector(detector, [outcome.example.drive for outcome in outcomes])
    released = try_every_way([Trial(detector, recorded)], drives)
    progress("figures")
    return {
        "scorecard": scorecard(tried, baselines={"release": released, "alpha_rule": rule}),
        "unseen_drivers": summarise(outcomes),
        "release": summarise(released["recorded"]) | {"had_seen": baselines.had_seen(shipped, outcomes)},
        "alpha_rule": summarise(baselines.alpha_rule(trials, rule)),
        "chance": summarise(baselines.chance(outcomes, seed)),
        "sensitivities": sensitivities(outcomes),
        "quantisation": quantisation_cost(trials),
        "folds": list(map(describe_fold, trials)),
        **teacher_and_student(trials),
    }
