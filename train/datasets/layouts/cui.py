"""Cui's driving set: separate epochs of a few seconds, labelled by the driver's reaction time.

An epoch is barely long enough for one score, and the time between epochs was not published. So a
driver's epochs of one state are joined into one drive. No drive holds both states, since that would
invent a moment of falling asleep.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.electrodes import canonical
from edge.errors import InputError, warn
from train.datasets import matlab
from train.datasets.drive import Drive, Kind, Label
from train.datasets.folder import Folder
from train.datasets.signals import Microvolts, in_blocks

CREDIT = "Cui et al. 2022, EEG driver drowsiness dataset, doi:10.6084/m9.figshare.14273687, CC BY 4.0"
RATE_HZ = 128.0
MONTAGE = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 FT7 FC3 FCz FC4 FT8 T3 C3 Cz C4 T4 TP7 CP3 CPz CP4 TP8 T5 P3 Pz P4 T6 O1 Oz O2"
)
ELECTRODES = tuple(map(canonical, MONTAGE.split()))
EPOCH_SAMPLES = 384
STATES: dict[int, Kind] = {0: "alert", 1: "drowsy"}


@dataclass(frozen=True)
class JoinedEpochs:
    files: tuple[Path]
    epochs: tuple[int, ...]
    rate_hz: float = RATE_HZ
    electrodes: tuple[str, ...] = ELECTRODES

    @property
    def duration_s(self) -> float:
        return len(self.epochs) * EPOCH_SAMPLES / RATE_HZ

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        rows = [ELECTRODES.index(name) for name in electrodes]
        all_epochs = matlab.variables(self.files[0], "EEGsample")["EEGsample"]
        epochs = all_epochs.reshape(-1, len(ELECTRODES), EPOCH_SAMPLES)[np.ix_(self.epochs, rows)]
        return in_blocks(np.concatenate(epochs, axis=1, dtype=np.float64))


def read(folder: Folder) -> list[Drive]:
    files = [file for file, _ in folder.find(r".+\.mat") if "EEGsample" in matlab.shapes(file)]
    if not files:
        return []
    if len(files) > 1:
        raise InputError(
            f"{files[0]} and {files[1].name} are two editions of Cui's set, which share epochs. Keep one."
        )
    drives = list(_drives(folder, files[0]))
    warn(
        f"{files[0]} holds separate {EPOCH_SAMPLES / RATE_HZ:g} s epochs, joined here by driver and state. "
        "Train on it, but do not quote figures from it: averaging over epochs of one state flatters "
        "accuracy, and false alarms an hour are not those of a real drive."
    )
    return drives


def _drives(folder: Folder, file: Path) -> Iterator[Drive]:
    count, *epoch_shape = matlab.shapes(file)["EEGsample"]
    about = matlab.variables(file, "subindex", "substate")
    people, states = (np.ravel(about.get(name, [])) for name in ("subindex", "substate"))
    if epoch_shape != [len(ELECTRODES), EPOCH_SAMPLES] or not people.size == states.size == count:
        raise InputError(
            f"{file} is not Cui's set: EEGsample should be epochs x {len(ELECTRODES)} x {EPOCH_SAMPLES}, "
            "with a subindex and a substate for each epoch. Use the file as published, or move it away."
        )
    if not np.isin(states, list(STATES)).all():
        raise InputError(f"{file} has a substate other than 0 and 1. Use the file as published.")
    for person in np.unique(people):
        driver = f"cui-{person:02g}"
        for state, kind in STATES.items():
            if epochs := np.flatnonzero((people == person) & (states == state)).tolist():
                signal = JoinedEpochs((file,), tuple(epochs))
                label = Label(0.0, signal.duration_s, kind)
                yield Drive(folder.name, f"{driver}-{kind}", driver, signal, (label,), CREDIT)
