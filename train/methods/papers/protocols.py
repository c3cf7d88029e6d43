"""The table that classifiers learn from, and ways to split it into training and test."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from train.datasets import Drive
from train.methods.papers.samples import Flags, Floats, Indices

Split = tuple[Indices, Indices]  # training rows, test rows
Drivers = NDArray[np.str_]

TRAINING_SHARE = 0.70
TEST_SHARE = 0.15
DRAWS_PER_PERSON = 5  # one draw of 15 % can be as little as two windows


@dataclass(frozen=True)
class Cases:
    electrodes: tuple[str, ...]
    features: Floats  # windows x electrodes x features
    drowsy: Flags
    drivers: NDArray[np.str_]
    recordings: NDArray[np.str_]
    ord: Floats  # the Observer Rating of Drowsiness; NaN without one

    def rows(self, which: Indices | Flags) -> Self:
        columns = {name: values[which] for name, values in vars(self).items() if name != "electrodes"}
        return replace(self, **columns)

    def balanced(self, most: int, seed: int) -> Self:
        """As many alert as drowsy rows of each driver, and `most` of each at most."""
        random, kept = np.random.default_rng(seed), [np.empty(0, np.intp)]
        for driver in np.unique(self.drivers):
            classes = [
                np.flatnonzero((self.drivers == driver) & (self.drowsy == label)) for label in (False, True)
            ]
            kept += [random.permutation(rows)[: min(most, *map(len, classes))] for rows in classes]
        return self.rows(np.sort(np.concatenate(kept)))

    @classmethod
    def of_drive(cls, drive: Drive, electrodes: Sequence[str], features: Floats, drowsy: Flags) -> Self:
        drivers, recordings, ratings = (
            np.full(len(drowsy), value) for value in (drive.driver, drive.name, np.nan)
        )
        return cls(tuple(electrodes), features, drowsy, drivers, recordings, ratings)

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        filled = [vars(table) for table in tables if len(table.drowsy)] or [vars(tables[0])]
        names = [name for name in filled[0] if name != "electrodes"]
        return cls(
            tables[0].electrodes, *(np.concatenate([table[name] for table in filled]) for name in names)
        )

    def narrowed(self, electrodes: Sequence[str], columns: Sequence[int] | None = None) -> Self:
        features = self.features[:, [self.electrodes.index(name) for name in electrodes]]
        if columns is not None:
            features = features[..., list(columns)]
        return replace(self, electrodes=tuple(electrodes), features=features)


@dataclass(frozen=True)
class Protocol:
    description: str
    splits: Callable[[Flags, Drivers, int], list[Split]]  # from the labels, the drivers and a seed
    by_driver: bool = False


def shuffled_splits(drowsy: Flags, _drivers: object, seed: int, folds: int) -> list[Split]:
    """Deal each class's windows out to the folds, whoever they belong to."""
    order = np.random.default_rng(seed).permutation(len(drowsy))
    order = order[np.argsort(drowsy[order], kind="stable")]
    return _leave_each_out(np.argsort(order) % folds, drowsy)


def driver_splits(drowsy: Flags, drivers: Drivers, seed: int, folds: int) -> list[Split]:
    """Deal whole drivers out to the folds."""
    names, driver_numbers = np.unique(drivers, return_inverse=True)
    return _leave_each_out(
        np.random.default_rng(seed).permutation(len(names))[driver_numbers] % folds, drowsy
    )


def personal_splits(drowsy: Flags, drivers: Drivers, seed: int) -> list[Split]:
    """Train and test within each person who has two windows of each class. The rest is for validation."""
    random = np.random.default_rng(seed)
    splits = []
    for driver in np.unique(drivers):
        classes = [np.flatnonzero((drivers == driver) & (drowsy == label)) for label in (False, True)]
        for _ in range(DRAWS_PER_PERSON if min(map(len, classes)) > 1 else 0):
            drawn = [random.permutation(rows) for rows in classes]
            training = [rows[: round(TRAINING_SHARE * len(rows))] for rows in drawn]
            test = [rows[-max(1, round(TEST_SHARE * len(rows))) :] for rows in drawn]
            splits.append((np.concatenate(training), np.concatenate(test)))
    return splits


def _leave_each_out(folds: Indices, drowsy: Flags) -> list[Split]:
    """Nothing can be learned from one class, so such splits are dropped."""
    splits = [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in np.unique(folds)]
    return [(training, test) for training, test in splits if np.unique(drowsy[training]).size == 2]


def shuffled(folds: int) -> Protocol:
    return Protocol(f"everyone's windows shuffled into {folds} folds", partial(shuffled_splits, folds=folds))


def unseen_drivers(fold_of: Mapping[str, int]) -> Protocol:
    def splits(drowsy: Flags, drivers: Drivers, _seed: int) -> list[Split]:
        return _leave_each_out(np.array([fold_of[driver] for driver in drivers]), drowsy)

    return Protocol("whole drivers left out", splits, by_driver=True)


WITHIN_PERSON = Protocol("a model for each person, on shuffled windows split 70/15/15", personal_splits)
