"""The electrodes that there are to choose from, when recordings differ in theirs."""

from collections.abc import Sequence

from edge.electrodes import canonical
from edge.errors import InputError, warn
from train.datasets import Drive
from train.datasets.folds import make_folds

Names = tuple[str, ...]

NAMES_IN_A_MESSAGE = 8
MONTAGES_IN_A_MESSAGE = 4


def shared_electrodes(drives: Sequence[Drive]) -> Names:
    """Those that every drive has, in the first drive's order."""
    shared = set.intersection(*map(_keys, drives))
    return tuple(name for name in _montage(drives[0]) if name.casefold() in shared)


def candidates_of(drives: Sequence[Drive], fewest: int) -> Names:
    shared = shared_electrodes(drives)
    alike = all(len(_keys(drive)) == len(shared) for drive in drives)
    if len(shared) < fewest:
        cure = "Give recordings that have more" if alike else "Give one data set at a time"
        raise InputError(
            f"{fewest} or more electrodes are needed to choose from, but the recordings share "
            f"{len(shared) or 'none'} ({_montages(drives)}). {cure}, or name some with --electrodes."
        )
    if not alike:
        warn(f"the recordings differ in their electrodes; choosing among those in all: {_listed(shared)}.")
    return shared


def drives_sharing(drives: Sequence[Drive], fewest: int) -> list[Drive]:
    """All of them, if they share so many electrodes. If not, those with the richest set that is enough."""
    if len(shared_electrodes(drives)) >= fewest:
        return list(drives)
    montages = dict.fromkeys(frozenset(_keys(drive)) for drive in drives)
    groups = [[drive for drive in drives if keys <= _keys(drive)] for keys in montages if len(keys) >= fewest]
    kept = max(filter(make_folds, groups), key=_richness, default=None)
    if kept is None:
        return list(drives)  # candidates_of says what is wrong
    ids = set(map(id, kept))
    others = [drive for drive in drives if id(drive) not in ids]
    warn(
        f"the recordings share too few electrodes to choose from, so {len(others)} of {len(drives)} are left "
        f"out ({_montages(others)})."
    )
    return kept


def _richness(drives: Sequence[Drive]) -> int:
    return len(shared_electrodes(drives)) * len({drive.driver for drive in drives})


def _montage(drive: Drive) -> Names:
    return tuple(dict.fromkeys(map(canonical, drive.electrodes)))


def _keys(drive: Drive) -> set[str]:
    return {name.casefold() for name in _montage(drive)}


def _montages(drives: Sequence[Drive]) -> str:
    first = {frozenset(_keys(drive)): drive for drive in reversed(drives)}
    named = sorted(f"{drive.full_name} has {_listed(_montage(drive))}" for drive in first.values())
    return "; ".join(named[:MONTAGES_IN_A_MESSAGE])


def _listed(names: Names) -> str:
    more = len(names) - NAMES_IN_A_MESSAGE
    return ", ".join(names[:NAMES_IN_A_MESSAGE]) + (f" and {more} more" if more > 0 else "")
