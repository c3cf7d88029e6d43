"""Both ways of ranking electrodes, and what the recipe does on unseen drivers with the best few of each."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from train.electrodes.candidates import Names, shared_electrodes
from train.electrodes.scoring import Score
from train.electrodes.search import Ranking, Search, first
from train.electrodes.trials import ElectrodeTrials
from train.evaluation.alarm_figures import Figures, plain
from train.methods.papers.ranking import best_first, drive_votes
from train.methods.papers.samples import Floats

PAPER_ELECTRODES = ("Oz", "PO8", "PO7")  # Hasan et al. 2024's best three of the Unicorn's eight


def compare(trials: ElectrodeTrials, candidates: Names, most: int) -> Figures:
    """Rankings come from all drivers. The curves never do: each fold ranks again without its own."""
    drives, progress = trials.drives, trials.progress
    trainings = [tuple(range(len(drives))), *(fold.train for fold in trials.folds)]
    progress("correlations")
    votes = np.array(Parallel()(delayed(drive_votes)(drive, candidates) for drive in drives))
    voted, *voted_in_folds = (
        best_first(candidates, _mean_votes(votes[list(training)])) for training in trainings
    )
    found, *found_in_folds = Search(drives, candidates).rank(trainings, most, progress)
    counts = [*range(1, min(most + 1, len(candidates))), len(candidates)]

    def curve(orders: Sequence[Sequence[str]]) -> list[Figures]:
        return [trials.figures([first(count, order, candidates) for order in orders]) for count in counts]

    has_papers = set(PAPER_ELECTRODES) <= set(shared_electrodes(drives))
    return {
        "folds": [sorted({drives[i].driver for i in fold.test}) for fold in trials.folds],
        "correlation": {
            "ranking": [{"electrode": name, "vote": plain(vote)} for name, vote in voted],
            "curve": curve(list(map(_blind_ones_last, voted_in_folds, found_in_folds))),
        },
        "greedy": {
            "ranking": [_alone(name, found.alone[name]) for name in found.order],
            "curve": curve([ranking.order for ranking in found_in_folds]),
        },
        "paper": trials.figures([PAPER_ELECTRODES] * len(trials.folds)) if has_papers else None,
    }


def _blind_ones_last(voted: Sequence[tuple[str, float]], found: Ranking) -> list[str]:
    """Loose electrodes all hum alike and so win the vote, but no model can be trained on them."""
    return sorted((name for name, _ in voted), key=lambda name: found.alone[name].mostly_blind)


def _alone(name: str, score: Score) -> Figures:
    return {"electrode": name, "caught_share_alone": plain(score.caught_share), "auc_alone": plain(score.auc)}


def _mean_votes(votes: Floats) -> Floats:
    """A drive without a usable window has no say."""
    return np.asarray(np.nansum(votes, axis=0) / np.maximum(1, np.isfinite(votes).sum(axis=0)))
