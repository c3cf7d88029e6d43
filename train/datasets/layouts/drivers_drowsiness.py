"""The Drivers Drowsiness Database: simulator drives with a button pressed on feeling drowsy."""

from collections import defaultdict
from pathlib import Path

from edge.errors import InputError
from edge.recordings import open_recording
from edge.scoring.published import DRIVE_FILE, PRESSES_FILE, press_labels
from train.datasets.drive import Drive
from train.datasets.folder import Folder
from train.datasets.signals import SideBySide, Signal, whole

CREDIT = "Orosco et al. 2023, Drivers Drowsiness Database, doi:10.5061/dryad.5tb2rbp9c, CC0"


def read(folder: Folder) -> list[Drive]:
    marks = {match["drive"].upper(): file for file, match in folder.find(PRESSES_FILE)}
    channels = defaultdict(list)
    for file, match in folder.find(DRIVE_FILE):
        channels[match["drive"].upper()].append(file)
    return [_drive(folder, name, files, marks.get(name)) for name, files in channels.items()]


def _drive(folder: Folder, name: str, files: list[Path], marks: Path | None) -> Drive:
    if marks is None:
        raise InputError(f"{files[0]} has no labels. Put {name}_annotations.edf beside it.")
    signal = _signal(files)
    labels = press_labels(marks, signal.duration_s)
    return Drive(folder.name, name, name.split("_")[0], signal, labels, CREDIT)


def _signal(files: list[Path]) -> Signal:
    """The published set has one file of seven channels for each drive. Some copies split it by channel."""
    parts = tuple(whole(open_recording(file)) for file in files)
    file_with: dict[str, Path] = {}
    for file, part in zip(files, parts, strict=True):
        for name in part.electrodes:
            if file_with.setdefault(name, file) != file:
                raise InputError(f"{file_with[name]} and {file} both hold {name}. Keep one copy in a folder.")
    return SideBySide(parts) if len(parts) > 1 else parts[0]
