"""What laboratories save, through MNE: BrainVision, EEGLAB's .set, FIF and GDF."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError
from edge.printable import printable
from edge.recordings.channels import could_be_eeg, named_eeg
from edge.recordings.columns import Annotation, Batch, Columns, Hints, Layout
from edge.recordings.formats import last_file, library
from edge.recordings.limits import BLOCK_VALUES, LARGEST_VALUE, check_channels

_KINDS = {  # by MNE's name: how the file begins, and what to call it
    "brainvision": (rb"\W{0,3}Brain ?Vision.{0,40}Header File", "a BrainVision recording"),
    "fif": (rb"\0\0\0\x64\0\0\0\x1f", "a FIF file"),
    "gdf": (rb"GDF \d", "a GDF file"),
    "eeglab": (rb"MATLAB", "an EEGLAB data set"),
}
_HEADER_BESIDE = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_NOT_RECORDED = "BAD_ACQ_SKIP"  # MNE fills such time with zeros


@dataclass(frozen=True)
class LaboratoryColumns(Columns):
    kind: str

    def row_count(self, column: int) -> int:
        return int(_load(self.path, self.kind).n_times)

    def notes(self) -> Iterator[Annotation]:
        raw = _load(self.path, self.kind)
        for note in raw.annotations:
            yield Annotation(
                float(note["onset"] - raw.first_time), float(note["duration"]), printable(note["description"])
            )

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        raw = _load(self.path, self.kind)
        skips = [note for note in self.notes() if note.text == _NOT_RECORDED]
        picks, order = np.unique(columns, return_inverse=True)
        size = BLOCK_VALUES // len(raw.ch_names)
        for start in range(0, raw.n_times, size):
            with _mne(self.path, self.kind):
                values = raw.get_data(picks, start, min(start + size, raw.n_times))[order]
            for skip in skips:
                left, right = (
                    round(t * raw.info["sfreq"]) - start
                    for t in (skip.start_s, skip.start_s + skip.duration_s)
                )
                values[:, max(0, left) : max(0, right)] = np.nan
            yield Batch(np.where(np.abs(values) < LARGEST_VALUE, values, np.nan))


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    if (suffix := _HEADER_BESIDE.get(path.suffix.lower())) and (header := path.with_suffix(suffix)).is_file():
        path, kind = header, "eeglab" if suffix == ".set" else "brainvision"
    elif path.suffix.lower() == ".fdt" or re.match(rb"\W{0,3}Brain ?Vision.{0,40}Marker File", start):
        raise InputError(
            f"{path} is only part of a recording. Give the {suffix or '.vhdr'} file that belongs to it."
        )
    else:
        kind = next((kind for kind, (mark, _) in _KINDS.items() if re.match(mark, start)), "")
    if not kind or (kind == "eeglab" and path.suffix.lower() != ".set"):
        return None
    raw = _load(path, kind)
    labels, types = [printable(name) for name in raw.ch_names], raw.get_channel_types()
    check_channels(path, len(labels))
    typed = [column for column, label in enumerate(labels) if types[column] == "eeg" and could_be_eeg(label)]
    eeg = [column for column in named_eeg(labels) if column in typed] or typed
    if not raw.n_times or not (eeg or hints.names):
        raise InputError(
            f"found no EEG in {path}; it has {', '.join(labels[:40])}. Select channels with --names."
        )
    layout = Layout(kind, labels, eeg, ["V"] * len(labels), [round(raw.info["sfreq"], 6)] * len(labels))
    return LaboratoryColumns(path, kind), layout


@contextmanager
def _mne(path: Path, kind: str) -> Iterator[Any]:
    with library("mne", path, _KINDS[kind][1]) as mne, mne.use_log_level("error"):
        yield mne


@last_file
def _load(path: Path, kind: str) -> Any:
    with _mne(path, kind) as mne:
        return getattr(mne.io, f"read_raw_{kind}")(path)
