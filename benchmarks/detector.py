"""The figures of docs/detector.md: `evaluate`'s own, then harder trials of the same folds' int8 models.

Usage: python benchmarks/detector.py DATA [FOLDER]. The folder gets the folds' models and `evaluate`'s JSON.
"""

import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from edge.alarm.states import ALARMS, State
from train.datasets import Drive, load_drives
from train.datasets.folds import Fold, make_folds
from train.datasets.signals import Microvolts, Signal
from train.datasets.weave import Pattern, paired, weave
from train.evaluation.evaluate import beside_baselines
from train.evaluation.summary import alarms_at, data_set_of, grouped, outcomes_of
from train.evaluation.tally import in_state
from train.evaluation.trial import Outcome, Trial, try_detector
from train.export.card import make_card
from train.export.model_folder import write_model
from train.methods.method import Options
from train.methods.rumblestrip.copies import interference
from train.methods.rumblestrip.recipe import make

HEALTHY = ("emotiv-rest", "eegmmidb")
LEFT_OUT = (("sleep-headband", "eegmmidb", "muse-task"), ("emotiv-rest", "emotiv-rest-epilepsy"), ("awake",))
INTERFERENCES = {
    "30 µV of muscle": ("muscle", 30, 0),
    "35 µV of chewing": ("chewing", 35, 0),
    "a 27 Hz engine, 60 µV": ("tone", 60, 27),
    "a railway's 16.7 Hz, 100 µV": ("tone", 100, 16.7),
    "50 µV of seat bounce": ("sway", 50, 0),
}
SLEEP_INTERFERENCES = {title: each for title, each in INTERFERENCES.items() if each[0] in ("tone", "sway")}
SLEEP_INTERFERENCES["4 µV of hiss"] = "hiss", 4, 0


@dataclass(frozen=True)
class Disturbed:
    source: Signal
    recipe: tuple[str, float, float]

    def __getattr__(self, name: str) -> object:
        return getattr(self.source, name)

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        samples, (kind, size_uv, hz) = np.hstack(list(self.source.blocks(electrodes))), self.recipe
        random = np.random.default_rng(0)
        yield samples + interference(kind, samples.shape, self.source.rate_hz, random, size_uv, hz)


def closures(outcomes: Sequence[Outcome], *states: State) -> np.ndarray:
    """For each closure, whether one of the states came in its first 6 s."""
    masks = [(each.example, in_state(each.states["normal"], *states)) for each in outcomes]
    return np.array([mask[episode.hops].any() for example, mask in masks for episode in example.episodes])


def show(title: str, outcomes: Sequence[Outcome]) -> None:
    for name, own in grouped(outcomes, data_set_of).items():
        figures = alarms_at(own, "normal")
        counts = "{caught} of {episodes} caught, {false_alarms} false alarms in {alert_hours:.2f} h"
        print(f"{title}, {name}: {counts.format(**figures)}, sleep {figures['sleep_in_alarm']}", flush=True)


def harder_trials(trials: Sequence[Trial], own: Sequence[Sequence[Drive]]) -> None:
    def tried(
        pattern: Pattern, recipe: tuple[str, float, float] | None = None, one: bool = False
    ) -> list[Outcome]:
        outcomes = []
        for trial, drives in zip(trials, own, strict=True):
            woven = [each for drive in drives if drive.dataset in HEALTHY and (each := weave(drive, pattern))]
            if recipe:
                woven = [replace(each, signal=Disturbed(each.signal, recipe)) for each in woven]
            outcomes += try_detector(trial.detector, woven, ["O1"] if one else None)
        return outcomes

    clean = closures(tried(Pattern()), *ALARMS)
    for title, recipe in INTERFERENCES.items():
        outcomes = tried(Pattern(), recipe)
        kept, told = closures(outcomes, *ALARMS)[clean], closures(outcomes, *ALARMS, State.FAULT)[clean]
        false_alarms = alarms_at(outcomes, "normal")["false_alarms"]
        print(
            f"{title}: {kept.mean():.0%} of {clean.sum()} kept, "
            f"{1 - told.mean():.0%} silent, {false_alarms} false alarms"
        )
    show("O1 alone", tried(Pattern(), one=True))
    outcomes = [each for each in tried(Pattern(closed_s=50, open_s=25)) if len(each.example.episodes) == 2]
    show("closures of 50 s", outcomes)
    for number in (0, 1):
        on = [
            in_state(e.states["normal"], *ALARMS)[e.example.episodes[number].lasting].mean() for e in outcomes
        ]
        print(f"closure {number + 1} of 50 s: in alarm for {np.mean(on):.0%}")


def disturbed_sleep(trials: Sequence[Trial], own: Sequence[Sequence[Drive]]) -> None:
    for title, recipe in SLEEP_INTERFERENCES.items():
        outcomes = []
        for trial, drives in zip(trials, own, strict=True):
            nights = [each for each in drives if each.dataset == "sleep-ucddb"]
            outcomes += try_detector(
                trial.detector, [replace(each, signal=Disturbed(each.signal, recipe)) for each in nights]
            )
        show(title, outcomes)


def main(data: Path, folder: Path | None = None) -> None:
    warnings.simplefilter("ignore")
    drives = paired(load_drives([data]))
    method, folds = make(drives, Options()), make_folds(drives)
    prepared = [method.prepare(drive) for drive in drives]
    without = [
        Fold(
            *(
                tuple(i for i, d in enumerate(drives) if (d.dataset in names) is side)
                for side in (False, True)
            )
        )
        for names in LEFT_OUT
    ]
    jobs = [delayed(method.fit)([prepared[i] for i in fold.train]) for fold in folds + without]
    jobs += [delayed(replace(method, steps=0).fit)([prepared[i] for i in fold.train]) for fold in folds]
    trials = []
    for detector, fold in zip(
        Parallel(-1, return_as="generator")(jobs), folds + without + folds, strict=True
    ):
        trials.append(Trial(detector, try_detector(detector, [drives[i] for i in fold.test])))
        if folder and len(trials) <= len(folds):
            card = make_card(
                {"name": "rumblestrip"}, [drives[i] for i in fold.train], trials[-1], [], "drivers"
            )
            write_model(folder / str(len(trials)), detector.spec, detector.flatbuffer, card)
    unseen = trials[: len(folds)]
    show("unseen people", outcomes_of(unseen))
    show("whole set left out", outcomes_of(trials[len(folds) : -len(folds)]))
    show("untrained", outcomes_of(trials[-len(folds) :]))
    own = [[drives[i] for i in fold.test] for fold in folds]
    harder_trials(unseen, own)
    disturbed_sleep(unseen, own)
    if folder:
        (folder / "evaluate.json").write_text(json.dumps(beside_baselines(unseen, 0, lambda _: None)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
