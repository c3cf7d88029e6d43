"""Greedy search: start from the best electrode, and keep adding the one that helps most."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from joblib import Parallel, delayed, effective_n_jobs

from edge.signal.frontend import make_frontend
from train.datasets import Drive
from train.datasets.folds import Fold
from train.electrodes.candidates import Names, candidates_of
from train.electrodes.scoring import Score, score
from train.methods.examples import Example, example_of, plan_for
from train.methods.method import Progress
from train.methods.rumblestrip.features import design_spec

SHORTLIST = 12  # only the best on their own are tried together
MOST_STEPS = 8  # further electrodes follow in the order of their own scores
HOPS_IN_A_JOB = 2_000_000  # about 200 MB of features
SETS_IN_A_JOB = 16

Training = tuple[int, ...]
"""The indices of the drives that a search may look at."""
Rows = tuple[int, ...]
"""A set of electrodes, as sorted indices into the candidates."""


class Ranking(NamedTuple):
    order: Names
    """Every candidate, in the order of picking."""
    alone: dict[str, Score]


def pick_in_folds(
    drives: Sequence[Drive], count: int, folds: Sequence[Fold], progress: Progress
) -> list[Names]:
    """For each fold, `count` electrodes, chosen from that fold's training drives alone."""
    candidates = candidates_of(drives, count)
    if count == len(candidates):
        return [candidates] * len(folds)
    search = Search(drives, candidates)
    rankings = search.rank([fold.train for fold in folds], count, progress)
    return [first(count, ranking.order, candidates) for ranking in rankings]


def first(count: int, order: Sequence[str], candidates: Names) -> Names:
    """In the candidates' order, so that folds with the same set share its features."""
    return tuple(name for name in candidates if name in order[:count])


class Search:
    def __init__(self, drives: Sequence[Drive], candidates: Names) -> None:
        self.drives, self.candidates, self.spec = drives, candidates, design_spec()

    def rank(self, trainings: Sequence[Training], steps: int, progress: Progress) -> list[Ranking]:
        """One ranking for each training set. They advance together, since they mostly try the same sets."""
        rows = range(len(self.candidates))
        alone = self._additions({training: ([], rows) for training in trainings}, progress)
        waiting = {training: _best_first(alone[training]) for training in trainings}
        picked = {training: [waiting[training].pop(0)] for training in waiting}
        for step in range(1, min(steps, MOST_STEPS, len(rows) - 1)):
            asked = {
                training: (picked[training], _worth_trying(waiting[training], alone[training], step))
                for training in picked
            }
            for training, scores in self._additions(asked, progress).items():
                picked[training].append(max(scores, key=scores.__getitem__))
                waiting[training].remove(picked[training][-1])
        return [
            Ranking(
                tuple(self.candidates[row] for row in picked[training] + waiting[training]),
                {name: alone[training][row] for row, name in enumerate(self.candidates)},
            )
            for training in trainings
        ]

    def _additions(
        self, asked: Mapping[Training, tuple[list[int], Sequence[int]]], progress: Progress
    ) -> dict[Training, dict[int, Score]]:
        """Given each training set's picked rows and further ones, the score with each of those added."""
        wanted: dict[Rows, list[Training]] = defaultdict(list)
        for training, (picked, further) in asked.items():
            for row in further:
                wanted[_with(row, picked)].append(training)
        size = self._sets_in_a_job(len(wanted))
        items = list(wanted.items())
        jobs = (delayed(self._score_sets)(dict(items[at : at + size])) for at in range(0, len(items), size))
        scores: dict[Rows, dict[Training, Score]] = {}
        for batch in Parallel(return_as="generator")(jobs):
            scores |= batch
            progress(f"choosing electrode {len(items[0][0])}: {len(scores)} of {len(items)} sets")
        return {
            training: {row: scores[_with(row, picked)][training] for row in further}
            for training, (picked, further) in asked.items()
        }

    def _sets_in_a_job(self, sets: int) -> int:
        """A job reads each drive once, whatever its number of sets."""
        hops = 1 + sum(drive.duration_s for drive in self.drives) / self.spec.hop_s
        workers: int = effective_n_jobs(None)
        return max(1, min(SETS_IN_A_JOB, int(HOPS_IN_A_JOB / hops), math.ceil(sets / workers)))

    def _score_sets(self, wanted: Mapping[Rows, list[Training]]) -> dict[Rows, dict[Training, Score]]:
        by_drive = [self._examples(drive, list(wanted)) for drive in self.drives]
        return {
            rows: {training: score([by_drive[i][rows] for i in training]) for training in trainings}
            for rows, trainings in wanted.items()
        }

    def _examples(self, drive: Drive, sets: Sequence[Rows]) -> dict[Rows, Example]:
        plan = plan_for(drive, self.spec)
        used = sorted(set().union(*sets))
        frontends = {rows: make_frontend(plan, [used.index(row) for row in rows]) for rows in sets}
        records = {rows: bytearray() for rows in sets}
        for block in drive.blocks([self.candidates[row] for row in used]):
            for rows, frontend in frontends.items():
                records[rows] += b"".join(frontend.push(block))
        return {
            rows: example_of(drive, self.spec, [self.candidates[row] for row in rows], bytes(records[rows]))
            for rows in sets
        }


def _best_first(alone: Mapping[int, Score]) -> list[int]:
    return sorted(alone, key=lambda row: (not alone[row].mostly_blind, alone[row]), reverse=True)


def _worth_trying(waiting: list[int], alone: Mapping[int, Score], picked: int) -> list[int]:
    """A dead electrode does no harm to a set, so it could win a step in which every live one does."""
    live = [row for row in waiting if not alone[row].mostly_blind]
    return (live or waiting)[: SHORTLIST - picked]


def _with(row: int, picked: Sequence[int]) -> Rows:
    return tuple(sorted([*picked, row]))
