"""From the folders that a user names to drives, with each person under one name."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from edge.errors import InputError, warn
from edge.recordings.columns import Hints
from edge.recordings.text import listing
from train.datasets.drive import Drive
from train.datasets.folder import Folder
from train.datasets.layouts import bern, cui, drivers_drowsiness, drozy, eegmmidb, labelled, sleep_edf

PUBLIC_LAYOUTS = (bern.read, cui.read, drivers_drowsiness.read, drozy.read, eegmmidb.read, sleep_edf.read)
SEARCH_DEPTH = 3  # levels of subfolders; an unpacked download adds one or two

DataSet = tuple[Path, list[Drive]]


def load_drives(
    paths: Iterable[Path | str],
    *,
    rate_hz: float | None = None,
    names: Sequence[str] | None = None,
    unit: str | None = None,
    stream: str | None = None,
) -> list[Drive]:
    """Every drive in the data sets that `paths` are or hold. No samples are kept."""
    hints = Hints(rate_hz, names, unit, stream)
    found: dict[Path, DataSet] = {}
    for path in map(Path, paths):
        _check_is_folder(path)
        folder = Folder(path, Path(os.path.normpath(path.absolute())).name, hints)
        data_sets = list(_search(folder, SEARCH_DEPTH))
        if not data_sets:
            raise _nothing_found(folder)
        for place, drives in data_sets:
            if place.resolve() in found:
                raise InputError(f"{place} is given twice, by itself or within another folder. Give it once.")
            found[place.resolve()] = (place, drives)
    drives = _one_name_a_driver(_one_name_a_data_set(list(found.values())))
    _warn_of_shared_files(drives)
    return drives


def _check_is_folder(path: Path) -> None:
    if os.path.isfile(path):  # noqa: PTH113  (Path's own tests raise on names that are too long)
        raise InputError(f"{path} is a file. Give the folder that holds the recordings and their labels.")
    if not os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"there is no folder {path}. Give a folder of recordings and their labels.")


def _nothing_found(folder: Folder) -> InputError:
    cure = "Put the recordings there with a labels.csv of recording,driver,start,end,label"
    if near_misses := folder.find(r"labels?\..+"):
        cure = f"Save {near_misses[0][0].name} as CSV, under the name labels.csv"
    return InputError(f"{folder.path} holds no labels.csv and no public data set in a known layout. {cure}")


def _search(folder: Folder, depth: int) -> Iterator[DataSet]:
    """A labels.csv speaks for its whole folder; without one, look further in subfolders not yet read."""
    if drives := labelled.read(folder):
        yield folder.path, drives
        return
    if drives := [drive for read in PUBLIC_LAYOUTS for drive in read(folder)]:
        yield folder.path, drives
    already_read = {file.parent for drive in drives for file in drive.signal.files}
    for entry in listing(folder.path) if depth else []:
        if entry.is_dir() and entry not in already_read and os.access(entry, os.R_OK | os.X_OK):
            yield from _search(replace(folder, path=entry, name=entry.name), depth - 1)


def _one_name_a_data_set(data_sets: list[DataSet]) -> list[Drive]:
    """Folders of the same name are told apart by their paths."""
    uses = Counter(drives[0].dataset for _, drives in data_sets)
    return [
        drive if uses[drive.dataset] == 1 else replace(drive, dataset=str(place))
        for place, drives in data_sets
        for drive in drives
    ]


def _one_name_a_driver(drives: list[Drive]) -> list[Drive]:
    """One name is one person in every folder: merging two people is safe, splitting one is a leak."""
    spellings: dict[str, str] = {}
    data_sets = defaultdict(set)
    named = []
    for drive in drives:
        driver = spellings.setdefault(drive.driver.casefold(), drive.driver)
        data_sets[driver].add(drive.dataset)
        named.append(replace(drive, driver=driver))
    if doubtful := [driver for driver, where in data_sets.items() if driver.isdecimal() and len(where) > 1]:
        warn(
            f"driver {doubtful[0]} is in {' and '.join(sorted(data_sets[doubtful[0]]))}, and is taken for "
            "one person. If these folders number different people, rename them in labels.csv."
        )
    return named


def _warn_of_shared_files(drives: list[Drive]) -> None:
    drive_of_file: dict[Path, Drive] = {}
    for drive in drives:
        first = drive_of_file.setdefault(drive.signal.files[0].resolve(), drive)
        if first.dataset != drive.dataset:
            warn(
                f"{first.full_name} and {drive.full_name} are the same file, so it "
                "counts twice and may be in both training and test. Leave one out."
            )
            return
