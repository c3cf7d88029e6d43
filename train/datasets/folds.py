"""Dealing whole drivers into folds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from edge.errors import InputError
from edge.scoring.spans import alert_spans, drowsy_spans, labelled_spans
from train.datasets import Drive
from train.datasets.drive import SLEEP_STAGES

MOST_FOLDS = 8
MANY_DRIVERS, FOLDS_OF_MANY = 24, 5  # from so many on, more folds cost time and change little


class Fold(NamedTuple):
    """Indices into the drives."""

    train: tuple[int, ...]
    test: tuple[int, ...]


def driver_of(drive: Drive) -> str:
    return drive.driver


def shows_dozing(drive: Drive) -> bool:
    return bool(drowsy_spans(drive) or labelled_spans(drive, *SLEEP_STAGES))


def make_folds(
    drives: Sequence[Drive], most: int | None = None, group_of: Callable[[Drive], str] = driver_of
) -> list[Fold]:
    """No group is on both sides of a fold. Empty when some fold would train on one class alone."""
    groups = [group_of(drive) for drive in drives]
    alert = {group for group, drive in zip(groups, drives, strict=True) if alert_spans(drive)}
    drowsy = {group for group, drive in zip(groups, drives, strict=True) if shows_dozing(drive)}
    homes = {group: drive.dataset for group, drive in zip(groups, drives, strict=True)}
    kinds: dict[str, set[str]] = {group: set() for group in groups}
    for group, drive in zip(groups, drives, strict=True):
        kinds[group] |= {label.kind for label in drive.labels}
    # Dealt in this order, each fold gets its share of every data set, and of each kind of label within it.
    order = sorted(
        homes,
        key=lambda group: (group not in drowsy, group in alert, homes[group], sorted(kinds[group]), group),
    )
    count = min(most or (FOLDS_OF_MANY if len(order) >= MANY_DRIVERS else MOST_FOLDS), len(order))
    hands = [set(order[first::count]) for first in range(count)]
    if any(alert <= hand or drowsy <= hand for hand in hands):
        return []
    return [
        Fold(
            *(tuple(i for i, group in enumerate(groups) if (group in hand) is side) for side in (False, True))
        )
        for hand in hands
    ]


def unseen_driver_folds(drives: Sequence[Drive]) -> list[Fold]:
    if folds := make_folds(drives):
        return folds
    count = len({drive.driver for drive in drives})
    raise InputError(
        f"too few drivers to leave one out ({count} in all): two need alert time, and two drowsy time "
        "or sleep. Add recordings of other drivers, or score a stored model with evaluate --model."
    )


def recording_of(drive: Drive) -> str:
    return f"{drive.dataset}/{drive.name}"
