"""A paper's classifier, the teacher, taught to an int8 network, the student.

Nearest neighbours, trees and kernels are not among the layers that the vehicle runs.
"""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from edge.signal.formula import bands, constant
from edge.signal.program import BROAD_BANDS, ONE
from edge.signal.spec import FeatureSpec
from train.datasets import Drive
from train.methods.examples import Example, Features, make_example
from train.methods.method import Detector, Options, TeacherScores
from train.methods.papers.classifiers import Fitted, Training
from train.methods.papers.dense_network import Setting, imitate
from train.methods.papers.device import Published, RunningLevel, deploy, device_cases
from train.methods.papers.extraction import MOST_WINDOWS, measure_drive
from train.methods.papers.protocols import Cases
from train.methods.papers.recipe import Scope
from train.methods.papers.samples import Flags, Floats
from train.methods.papers.windows import alert_starts, drowsy_starts
from train.methods.signal_path import BROAD_EDGES_HZ, WINDOW_S, bins_of, gain_of, make_spec

# A student that sees its teacher's features can ask about any point, so it can be large.
LARGE_STUDENT, LARGE_STUDENT_STEPS = Setting((128, 64), (0, 0), 1e-2), 3000
QUERIES = 60_000
HELD_BACK_EVERY = 3  # of the training drivers, to set thresholds on: neighbours know their own cases by heart
LARGEST_BLEND = 0.5  # of a second hop into a first
JITTER = 0.3  # of each feature's deviation

SMALL_STUDENT, SMALL_STUDENT_STEPS = Setting((32, 16), (0.3, 0.3), 3e-3), 500
TRANSFER_HOP_S = 0.5
MOST_TRANSFER_WINDOWS = 600  # a drive
SMOOTHING_S = 2.0  # longer memories would tell the student how late in the drive it is
USUAL_SHARE_OCTAVES = -3.0


class OwnFeatures(Published[Drive]):
    """The paper's electrodes, window and features run on the device. Only the classifier is distilled."""

    @abstractmethod
    def spec_for(self, drives: Sequence[Drive]) -> FeatureSpec: ...

    @staticmethod
    @abstractmethod
    def classifier(training: Training) -> Fitted: ...

    def prepare(self, drive: Drive) -> Drive:
        return drive

    def fit(self, prepared: Sequence[Drive]) -> Detector:
        spec, seed = self.spec_for(prepared), self.options.seed
        examples = [self.example(drive, spec) for drive in prepared]
        tables = list(map(device_cases, examples))
        drivers = np.unique(self.training(tables).cases.drivers)
        teacher_drivers = set(drivers) - set(drivers[HELD_BACK_EVERY - 1 :: HELD_BACK_EVERY])
        training = self.training(
            [table.rows(np.isin(table.drivers, list(teacher_drivers))) for table in tables]
        )
        held_out = [example for example in examples if example.drive.driver not in teacher_drivers]
        teacher = self.classifier(training)
        hops = np.concatenate([example.features[example.signal_ok] for example in examples])
        queries = _queries(hops, training.cases.features, seed)
        student = imitate(queries, teacher.score(queries), LARGE_STUDENT, LARGE_STUDENT_STEPS, seed)

        def score_by_teacher(drive: Drive) -> TeacherScores:
            cases = device_cases(self.example(drive, spec))
            return _teacher_scores(teacher, cases, cases.features.astype(np.int8))

        return deploy(
            student,
            held_out if len(teacher_drivers) < len(drivers) else examples,
            f"the classifier of {self.recipe.name}, distilled",
        )._replace(teacher=score_by_teacher)

    def about(self) -> dict[str, Any]:
        return super().about() | {"teacher_setting": f"KNN on the device's features of {self.window_s:g} s"}


class TransferSet(NamedTuple):
    """Windows from all over one drive, as the teacher and the student see them. Not all are labelled."""

    example: Example
    cases: Cases
    labelled: Flags
    inputs: Features


class Distilled(Published[TransferSet]):
    """Its features filter backwards or scale by the whole recording, so the student has only band powers."""

    def __init__(self, drives: Sequence[Drive], options: Options) -> None:
        super().__init__(drives, options)
        self._headline = self.recipe.experiments(Scope(self.electrodes, self.recipe.windows_s, full=False))[0]
        electrodes, window_s = self._headline.electrodes, options.window_s or WINDOW_S
        level = RunningLevel((BROAD_EDGES_HZ[0], BROAD_EDGES_HZ[-1]), window_s)
        shares = level.relative(bands(bins_of(pairwise(BROAD_EDGES_HZ), window_s)))
        features = (shares - constant(round(USUAL_SHARE_OCTAVES * ONE))).recent(gain_of(SMOOTHING_S)) * 0.5
        names = [f"{electrode} {band}" for electrode in electrodes for band in BROAD_BANDS]
        self._spec = make_spec([features.emit(), level.learn()], names, electrodes, window_s)

    def prepare(self, drive: Drive) -> TransferSet:
        window_s, as_recorded = self._headline.window_s, make_example(drive, self._spec)
        framing, last_s = self.recipe.framing(window_s), drive.duration_s - window_s
        spread_s = np.linspace(
            0, last_s, np.clip(int(last_s // TRANSFER_HOP_S) + 1, 0, MOST_TRANSFER_WINDOWS)
        )
        classes = [find(self.recipe.relabel(drive), framing) for find in (alert_starts, drowsy_starts)]
        groups = [*(starts[:: 1 + len(starts) // MOST_WINDOWS] for starts in classes), spread_s.tolist()]
        starts_s, kinds = np.concatenate(groups), np.repeat([0, 1, 2], list(map(len, groups)))
        features, usable = measure_drive(self.recipe, drive, self.electrodes, {window_s: starts_s})[window_s]
        hops = np.searchsorted(as_recorded.times_s, starts_s[usable] + window_s, side="right") - 1
        seen = np.isin(hops, np.flatnonzero(as_recorded.signal_ok))
        kinds = kinds[usable][seen]
        cases = Cases.of_drive(drive, self.electrodes, features[seen], kinds == 1)
        cases = cases.narrowed(self._headline.electrodes) if seen.any() else cases
        return TransferSet(
            self.example(drive, self._spec), cases, kinds < 2, as_recorded.features[hops[seen]]
        )

    def fit(self, prepared: Sequence[TransferSet]) -> Detector:
        labelled = [transfer.cases.rows(transfer.labelled) for transfer in prepared]
        teacher = self._headline.learn(self.training(labelled))
        inputs = np.concatenate([transfer.inputs for transfer in prepared]).astype(float)
        probabilities = teacher.score(Cases.joined([transfer.cases for transfer in prepared]).features)
        student = imitate(inputs, probabilities, SMALL_STUDENT, SMALL_STUDENT_STEPS, self.options.seed)

        def score_by_teacher(transfer: TransferSet) -> TeacherScores:
            return _teacher_scores(
                teacher, transfer.cases.rows(transfer.labelled), transfer.inputs[transfer.labelled]
            )

        examples = [transfer.example for transfer in prepared]
        return deploy(student, examples, f"distilled from {self.recipe.name}")._replace(
            teacher=score_by_teacher
        )

    def about(self) -> dict[str, Any]:
        headline = self._headline
        setting = f"{headline.setting}, {headline.window_s:g} s of {', '.join(headline.electrodes)}"
        return super().about() | {"teacher_setting": setting}


def _queries(hops: Features, cases: Floats, seed: int) -> Floats:
    """Points among and around the training hops, half of them near the teacher's own cases."""
    random = np.random.default_rng(seed)
    first = np.concatenate([random.choice(pool, QUERIES // 2) for pool in (hops, cases)]).astype(float)
    blend = random.uniform(0, LARGEST_BLEND, (QUERIES, 1))
    blended = first + blend * (random.permutation(first) - first)
    return np.asarray(blended + random.normal(0, JITTER, first.shape) * first.std(axis=0)).clip(0, 127)


def _teacher_scores(teacher: Fitted, cases: Cases, inputs: Features) -> TeacherScores:
    """At most MOST_WINDOWS of each class, evenly spread."""
    classes = (np.flatnonzero(cases.drowsy == label) for label in (False, True))
    rows = np.concatenate([indices[:: 1 + len(indices) // MOST_WINDOWS] for indices in classes])
    return TeacherScores(
        cases.drowsy[rows], teacher.score(cases.features[rows]) if len(rows) else np.empty(0), inputs[rows]
    )
