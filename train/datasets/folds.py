"""Cross-validation folds that leave out whole drivers, or whole labs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from edge.errors import InputError
from edge.scoring.spans import alert_spans, drowsy_spans, labelled_spans
from train.datasets import Drive
from train.datasets.drive import SLEEP_STAGES, Kind

MOST_FOLDS = 8
MANY_DRIVERS, FOLDS_OF_MANY = 24, 5  # from so many on, more folds cost time and change little


class Fold(NamedTuple):
    """Indices into the drives."""

    train: tuple[int, ...]
    test: tuple[int, ...]


def driver_of(drive: Drive) -> str:
    return drive.driver


def lab_of(drive: Drive) -> str:
    """Data sets with the same credit come from one lab, and so from one amplifier."""
    return drive.credit or drive.dataset


def shows_dozing(drive: Drive) -> bool:
    return bool(drowsy_spans(drive) or labelled_spans(drive, *SLEEP_STAGES))


def make_folds(
    drives: Sequence[Drive], most: int | None = None, group_of: Callable[[Drive], str] = driver_of
) -> list[Fold]:
    """No group is on both sides of a fold. Empty when some fold would train on one class alone."""
    order = _stratified_order(drives, group_of)
    count = min(most or (FOLDS_OF_MANY if len(order) >= MANY_DRIVERS else MOST_FOLDS), len(order))
    folds = [_without(set(order[first::count]), drives, group_of) for first in range(count)]
    trainings = [[drives[i] for i in fold.train] for fold in folds]
    both_classes = all(
        any(map(alert_spans, training)) and any(map(shows_dozing, training)) for training in trainings
    )
    return folds if both_classes else []


def _stratified_order(drives: Sequence[Drive], group_of: Callable[[Drive], str]) -> list[str]:
    """Groups are given to the folds in turn, so this order spreads each data set and label over them."""
    groups = defaultdict(list)
    for drive in drives:
        groups[group_of(drive)].append(drive)

    def place(group: str) -> tuple[bool, bool, str, list[Kind], str]:
        group_drives = groups[group]
        kinds = sorted({label.kind for drive in group_drives for label in drive.labels})
        return (
            not any(map(shows_dozing, group_drives)),
            any(map(alert_spans, group_drives)),
            group_drives[-1].dataset,
            kinds,
            group,
        )

    return sorted(groups, key=place)


def _without(groups: set[str], drives: Sequence[Drive], group_of: Callable[[Drive], str] = driver_of) -> Fold:
    left_out = [group_of(drive) in groups for drive in drives]
    return Fold(*(tuple(i for i, is_out in enumerate(left_out) if is_out is side) for side in (False, True)))


def unseen_driver_folds(drives: Sequence[Drive]) -> list[Fold]:
    if folds := make_folds(drives):
        return folds
    count = len({drive.driver for drive in drives})
    raise InputError(
        f"too few drivers to leave one out ({count} in all): two need alert time, and two drowsy time "
        "or sleep. Add recordings of other drivers, or score a stored model with evaluate --model."
    )


def unseen_lab_folds(drives: Sequence[Drive]) -> list[Fold]:
    """Each lab in turn. One that alone has alert time, dozing or sleep is left out in two halves instead."""
    labs = {lab: [drive for drive in drives if lab_of(drive) == lab] for lab in map(lab_of, drives)}
    if len(labs) < 2:
        raise InputError(
            "--by-set needs data sets of two labs or more. Those with the same credit count as one lab."
        )
    folds = []
    for lab, lab_drives in labs.items():
        others = [drive for drive in drives if lab_of(drive) != lab]
        needed = any(any(map(has, lab_drives)) and not any(map(has, others)) for has in _NEEDED)
        people = _stratified_order(lab_drives, driver_of)
        if needed and len(people) < 2:
            raise InputError(
                f"{lab_drives[0].dataset} has labels that no other lab has, but only one driver."
            )
        groups = [people[::2], people[1::2]] if needed else [people]
        folds += [_without(set(group), drives) for group in groups]
    return folds


def split_data_sets(drives: Sequence[Drive], folds: Sequence[Fold]) -> list[str]:
    """Those whose lab is on both sides of a fold."""
    names = set()
    for fold in folds:
        training_labs = {lab_of(drives[i]) for i in fold.train}
        names |= {drives[i].dataset for i in fold.test if lab_of(drives[i]) in training_labs}
    return sorted(names)


def _sleeps_after_wake(drive: Drive) -> bool:
    return bool(labelled_spans(drive, "N1", "N2", "N3") and labelled_spans(drive, "W", "alert"))


_NEEDED: tuple[Callable[[Drive], object], ...] = (alert_spans, shows_dozing, _sleeps_after_wake)
