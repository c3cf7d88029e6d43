"""What the whole recipe does on unseen drivers with given electrodes."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from train.datasets import Drive
from train.datasets.folds import Fold
from train.electrodes.candidates import Names
from train.evaluation.alarm_figures import Figures, alarm_figures, intervals, plain
from train.evaluation.summary import windows
from train.evaluation.tally import tally
from train.evaluation.trial import Outcome, run_trials
from train.methods.method import Method, Progress


class ElectrodeTrials:
    """Trains and tries the recipe as `evaluate` does, but only once for each fold and set of electrodes."""

    def __init__(
        self,
        drives: Sequence[Drive],
        folds: Sequence[Fold],
        method_on: Callable[[Names], Method[Any]],
        progress: Progress,
    ) -> None:
        self.drives, self.folds, self.progress = drives, folds, progress
        self._method_on = method_on
        self._outcomes: dict[tuple[Fold, frozenset[str]], list[Outcome]] = {}

    def figures(self, picks: Sequence[Names]) -> Figures:
        """`picks` holds each fold's electrodes."""
        self.progress(f"trying the recipe: on {len(picks[0])} of the electrodes")
        keys = [(fold, frozenset(names)) for fold, names in zip(self.folds, picks, strict=True)]
        new = {key: names for key, names in zip(keys, picks, strict=True) if key not in self._outcomes}
        methods = list(map(cache(self._method_on), new.values()))
        trials = run_trials(methods, self.drives, [fold for fold, _ in new], _quiet)
        self._outcomes |= {key: trial.outcomes for key, trial in zip(new, trials, strict=True)}
        outcomes = [outcome for key in keys for outcome in self._outcomes[key]]
        tallies = [tally(outcome.example, outcome.states["normal"]) for outcome in outcomes]
        return {
            "count": len(picks[0]),
            "electrodes_per_fold": [list(names) for names in picks],
            **alarm_figures(tallies),
            "intervals": intervals(tallies),
            "auc": plain(windows(outcomes)["auc"]),
        }


def _quiet(_: str) -> None:
    """Each set's own stages would repeat dozens of times."""
