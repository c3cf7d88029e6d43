"""A small labelled study of simulated drivers, to try every command on without a headset."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal, Patient

from edge.errors import InputError
from edge.files import replacing_folder, write_new
from edge.simulation import Episode, Kind, SimulatedDriver

DRIVERS = 4
PARKED_S, DRIVE_S = 180, 300
REOPENING_S = 5.0  # after an episode, unlabelled while its alarm dies away
WARNING = "Simulated EEG, not a person's. It says nothing about accuracy."
README = f"""# A simulated study

{WARNING}

Each driver has a parked recording with cued eye closures, for `calibrate`, and a drive.
labels.csv says what happens when.

Credit: simulated by `rumblestrip simulate`.
"""
_LABELS = {Kind.EYES_CLOSED: "microsleep", Kind.ASLEEP: "N2"}
_OWN_FILE = re.compile(r"README\.md|labels\.csv|simulated-\d+-(parked|drive)\.edf")


def write_study(folder: Path, seed: int) -> list[Path]:
    """Returns the recordings. The same seed gives the same bytes."""
    _require_free(folder)
    names, rows = [], ["recording,driver,start,end,label"]
    with replacing_folder(folder) as draft:
        for number in range(1, DRIVERS + 1):
            driver, person = f"simulated-{number}", seed * DRIVERS + number
            for part, (episodes, seconds) in _stories(person).items():
                names.append(f"{driver}-{part}.edf")
                write_new(draft / names[-1], _edf(SimulatedDriver(episodes, seed=person), seconds, driver))
                labels = _labels(episodes, seconds)
                rows += [f"{names[-1]},{driver},{start:g},{end:g},{label}" for start, end, label in labels]
        write_new(draft / "labels.csv", "\n".join([*rows, ""]).encode())
        write_new(draft / "README.md", README.encode())
    return [folder / name for name in names]


def _stories(person: int) -> dict[str, tuple[list[Episode], int]]:
    late_s = np.random.default_rng(person).integers(0, 10, 3).tolist()
    parked = [Episode(Kind.EYES_CLOSED, start_s, 10) for start_s in range(60, PARKED_S, 30)]
    drive = [
        Episode(Kind.CLENCH, 25, 1),
        Episode(Kind.BUMP, 50, 1),
        Episode(Kind.EYES_CLOSED, 75 + late_s[0], 5),
        Episode(Kind.EYES_CLOSED, 115 + late_s[1], 7),
        Episode(Kind.EYES_CLOSED, 165 + late_s[2], 10),
        Episode(Kind.ASLEEP, 240, DRIVE_S - 240),
    ]
    return {"parked": (parked, PARKED_S), "drive": (drive, DRIVE_S)}


def _labels(episodes: Sequence[Episode], seconds: float) -> Iterator[tuple[float, float, str]]:
    alert_from_s = 0.0
    for episode in episodes:
        if label := _LABELS.get(Kind(episode.kind)):
            if alert_from_s < episode.start_s:
                yield alert_from_s, episode.start_s, "alert"
            yield episode.start_s, episode.end_s, label
            alert_from_s = episode.end_s + REOPENING_S
    if alert_from_s < seconds:
        yield alert_from_s, seconds, "alert"


def _edf(simulated: SimulatedDriver, seconds: float, driver: str) -> bytes:
    signals = [
        EdfSignal(row - row.mean(), simulated.rate_hz, label=name, physical_dimension="uV")
        for name, row in zip(simulated.electrodes, simulated.read(seconds), strict=True)
    ]
    return Edf(
        signals, patient=Patient(code=driver), annotations=[EdfAnnotation(0, None, WARNING)]
    ).to_bytes()


def _require_free(folder: Path) -> None:
    """Only an earlier simulated study is ever replaced."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a new folder.")
    names, readme = [path.name for path in folder.iterdir()], folder / "README.md"
    is_earlier_study = (
        all(map(_OWN_FILE.fullmatch, names)) and readme.is_file() and WARNING.encode() in readme.read_bytes()
    )
    if names and not is_earlier_study:
        raise InputError(f"{folder} holds other files than a simulated study. Give a new or empty folder.")
