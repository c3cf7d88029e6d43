"""The drives given to a command: checked, and narrowed to the wanted ones."""

from collections.abc import Sequence

from edge.electrodes import canonical, pick
from edge.errors import InputError, warn
from edge.scoring.spans import alert_spans
from train.datasets import Drive
from train.datasets.folds import shows_dozing


def without_drivers(drives: Sequence[Drive], names: Sequence[str]) -> list[Drive]:
    known = {drive.driver.casefold(): drive.driver for drive in drives}
    for name in names:
        if name.casefold() not in known:
            raise InputError(f"no driver {name!r} to exclude; there are {', '.join(known.values())}.")
    excluded = {name.casefold() for name in names}
    return [drive for drive in drives if drive.driver.casefold() not in excluded]


def with_electrodes(drives: Sequence[Drive], names: Sequence[str]) -> list[Drive]:
    """Those that have every one of the named electrodes."""
    kept, lacking = [], {}
    for drive in drives:
        try:
            pick(names, drive.electrodes, drive.full_name)
            kept.append(drive)
        except InputError as error:
            lacking[drive.full_name] = error
    if not kept and lacking:
        raise next(iter(lacking.values()))
    if lacking:
        wanted, first = ", ".join(map(canonical, names)), next(iter(lacking))
        warn(f"{len(lacking)} of {len(drives)} recordings lack {wanted}, and are left out: {first} is one.")
    return kept


def check_classes(drives: Sequence[Drive]) -> None:
    missing = {
        "time labelled alert (W, wake in bed, is not)": alert_spans,
        "drowsy time or sleep (drowsy, microsleep, report, kss=7 or ord=2.5 and up, N1 to REM)": shows_dozing,
    }
    for name, present in missing.items():
        if not any(map(present, drives)):
            raise InputError(f"the labels hold one class only: there is no {name}. Add some of each.")
