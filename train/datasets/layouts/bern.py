"""The Bern microsleep set: maintenance of wakefulness tests, scored sample by sample on each side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from train.datasets import matlab
from train.datasets.drive import Drive, Kind, Label
from train.datasets.folder import Folder
from train.datasets.signals import Microvolts, in_blocks

CREDIT = "Malafeev et al. 2021, Bern MWT recordings, doi:10.5281/zenodo.3251716"
STRUCT = "Data"
RATE_HZ = 200.0
ELECTRODES = ("O1", "O2")
FIELDS = ("eeg_O1", "eeg_O2", "labels_O1", "labels_O2")

WAKE, MICROSLEEP = 0, 1
SCORES = range(4)  # 2 is a candidate for a microsleep, and 3 is drowsiness
RISING_KINDS: tuple[Kind, ...] = ("alert", "drowsy", "microsleep")


@dataclass(frozen=True)
class Trial:
    files: tuple[Path]
    duration_s: float
    rate_hz: float = RATE_HZ
    electrodes: tuple[str, ...] = ELECTRODES

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        fields = _fields(self.files[0])
        return in_blocks(np.array([fields[f"eeg_{name}"] for name in electrodes], dtype=np.float64))


def read(folder: Folder) -> list[Drive]:
    return [_drive(folder, file) for file, _ in folder.find(r".+\.mat") if STRUCT in matlab.shapes(file)]


def _drive(folder: Folder, file: Path) -> Drive:
    fields = _fields(file)
    if not np.array_equal(fields.get("fs", RATE_HZ), RATE_HZ):
        raise InputError(
            f"{file} does not have the Bern set's rate of {RATE_HZ:g} Hz. Use the file as published."
        )
    scores = np.array([fields[f"labels_{name}"] for name in ELECTRODES])
    if not np.isin(scores, SCORES).all():
        raise InputError(f"{file} has labels other than 0, 1, 2 and 3. Use the file as published.")
    trial = Trial((file,), scores.shape[1] / RATE_HZ)
    return Drive(folder.name, file.stem, f"bern-{file.stem}", trial, _labels(scores), CREDIT)


def _fields(file: Path) -> dict[str, Any]:
    struct = matlab.variables(file, STRUCT).get(STRUCT)
    fields = struct if isinstance(struct, dict) else {}
    shapes = {np.shape(fields.get(name, 0)) for name in FIELDS}
    if len(shapes) > 1 or len(shapes.pop()) != 1:
        raise InputError(
            f"{file} is not a Bern microsleep recording: its {STRUCT} should hold {', '.join(FIELDS)}, "
            "all of one length. Use the file as published, or move it away."
        )
    return fields


def _labels(scores: NDArray[Any]) -> tuple[Label, ...]:
    """The sleepier side decides."""
    depth = (scores != WAKE).any(axis=0).astype(np.int8) + (scores == MICROSLEEP).any(axis=0)
    edges = [0, *(np.flatnonzero(np.diff(depth)) + 1).tolist(), depth.size]
    return tuple(
        Label(start / RATE_HZ, end / RATE_HZ, RISING_KINDS[depth[start]]) for start, end in pairwise(edges)
    )
