"""DROZY: three vigilance tests a person under growing sleep loss, each with one sleepiness rating."""

import re
from pathlib import Path

from edge.errors import InputError, warn
from edge.recordings import open_recording
from edge.recordings.text import read_text
from train.datasets.drive import Drive, Label
from train.datasets.folder import Folder
from train.datasets.signals import Recorded

CREDIT = "Massoz et al. 2016, DROZY, doi:10.1109/WACV.2016.7477715, for research only"
RECORDING = r"(?P<person>\d{1,2})-(?P<test>[1-3])\.edf"
ELECTRODES = ("Fz", "Cz", "C3", "C4", "Pz")  # the files also have an Oz, which is not in the set's montage
TESTS = 3
NOT_RATED = 0


def read(folder: Folder) -> list[Drive]:
    recordings = folder.find(RECORDING, subfolders="psg")
    if not recordings:
        return []
    tables = folder.find(r"KSS\.txt", subfolders="psg")
    if not tables:
        if any(file.parent.name.casefold() == "psg" for file, _ in recordings):
            raise InputError(
                f"{recordings[0][0]} has no rating. Give the DROZY folder that holds both psg and KSS.txt."
            )
        return []  # names such as 1-1.edf are too common to be taken for DROZY's by themselves
    table = tables[0][0]
    ratings = _ratings(table)
    drives = []
    for file, match in recordings:
        person, test = int(match["person"]), int(match["test"])
        if (person, test) not in ratings:
            raise InputError(f"{table} has no line for person {person} of {file}. Use the file as published.")
        if ratings[person, test] == NOT_RATED:
            warn(f"{file} has no rating and is left out.")
        else:
            drives.append(_drive(folder, file, f"drozy-{person:02}", ratings[person, test]))
    return drives


def _drive(folder: Folder, file: Path, driver: str, rating: int) -> Drive:
    recording = open_recording(file)
    electrodes = [name for name in recording.electrodes if name in ELECTRODES]
    signal = Recorded(recording, electrodes or recording.electrodes, recording.duration_s)
    label = Label.from_kss(0.0, signal.duration_s, rating)
    return Drive(folder.name, file.stem, driver, signal, (label,), CREDIT)


def _ratings(table: Path) -> dict[tuple[int, int], int]:
    """A line a person and a column a test, both counted from 1."""
    ratings: dict[tuple[int, int], int] = {}
    lines = [cells for line in read_text(table).splitlines() if (cells := re.findall(r"[^\s,;]+", line))]
    for person, cells in enumerate(lines, start=1):
        if len(cells) != TESTS or not all(re.fullmatch("[0-9]", cell) for cell in cells):
            raise InputError(
                f"{table}: person {person} should have {TESTS} ratings from 0 to 9, such as 3 6 7. "
                "Use the file as published."
            )
        ratings |= {(person, test): int(cell) for test, cell in enumerate(cells, start=1)}
    return ratings
