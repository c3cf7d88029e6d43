"""What laboratories save, through MNE: BrainVision, EEGLAB's .set, FIF and GDF."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings.channels import could_be_eeg, named_eeg
from edge.recordings.columns import Annotation, Batch, Columns, Counts, Floats, Hints, Layout
from edge.recordings.formats import brainvision, last_file, library, require
from edge.recordings.limits import BLOCK_VALUES, LARGEST_VALUE, check_channels
from edge.recordings.text import open_bytes

_KINDS = {  # by MNE's name: how the file begins, and what to call it
    "brainvision": (rb"\W{0,3}Brain ?Vision.{0,40}Header File", "a BrainVision recording"),
    "fif": (rb"\0\0\0\x64\0\0\0\x1f", "a FIF file"),
    "gdf": (rb"GDF \d", "a GDF file"),
    "eeglab": (rb"MATLAB", "an EEGLAB data set"),
}
_HEADER_BESIDE = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_NOT_RECORDED = "BAD_ACQ_SKIP"  # MNE fills such time with zeros
_BOUNDARIES = ("boundary", "-99", "EDGE boundary")  # EEGLAB's, in words and as a number, and MNE's
_LONGEST_PAUSE_S = 12 * 3600  # a longer one parts two sessions


@dataclass(frozen=True)
class LaboratoryColumns(Columns):
    """The channels, and after them each sample's time."""

    kind: str
    pauses_s: dict[int, float]
    """By the row that follows each, in order."""

    def row_count(self, column: int) -> int:
        return int(_load(self.path, self.kind).n_times)

    def notes(self) -> Iterator[Annotation]:
        raw = _load(self.path, self.kind)
        for note in raw.annotations:
            start_s = float(note["onset"] - raw.first_time)
            paused_s = float(self._paused_s(round(start_s * raw.info["sfreq"])))
            yield Annotation(start_s + paused_s, float(note["duration"]), printable(note["description"]))

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        raw = _load(self.path, self.kind)
        per_volt = 1e6 if self.kind == "eeglab" else 1.0
        size = BLOCK_VALUES // len(raw.ch_names)
        for start in range(0, raw.n_times, size):
            rows = np.arange(start, min(start + size, raw.n_times))
            with _mne(self.path, self.kind):
                channels = raw.get_data(None, start, start + len(rows)) * per_volt
            times_s = rows / raw.info["sfreq"]
            for skip in raw.annotations[raw.annotations.description == _NOT_RECORDED]:
                ends_s = skip["onset"] - raw.first_time + np.array([0, skip["duration"]])
                left, right = np.rint(ends_s * raw.info["sfreq"])
                channels[:, (left <= rows) & (rows < right)] = np.nan
            values = np.vstack([channels, times_s + self._paused_s(rows)])[list(columns)]
            yield Batch(np.where(np.abs(values) < LARGEST_VALUE, values, np.nan))

    def _paused_s(self, rows: Counts | int) -> Floats:
        """How long the recording had been paused, in all, by each of `rows`."""
        totals_s = np.cumsum([0.0, *self.pauses_s.values()])
        return np.asarray(totals_s[np.searchsorted(list(self.pauses_s), rows, "right")])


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
    if kind == "eeglab":
        with open_bytes(path) as file:
            if file.read(10) == b"MATLAB 7.3":
                require("pymatreader", path, "an EEGLAB data set in MATLAB's version 7.3")
    raw = _load(path, kind)
    labels, types = [printable(name) for name in raw.ch_names], raw.get_channel_types()
    check_channels(path, len(labels))
    typed = [column for column, label in enumerate(labels) if types[column] == "eeg" and could_be_eeg(label)]
    eeg = [column for column in named_eeg(labels) if column in typed] or typed
    if not raw.n_times or not (eeg or hints.names):
        raise InputError(
            f"found no EEG in {path}; it has {', '.join(labels[:40])}. Select channels with --names."
        )
    # EEGLAB states no unit, and MNE assumes microvolts. --unit must apply to the values as they are stored.
    units = ["" if kind == "eeglab" else "V"] * len(labels)
    layout = Layout(kind, labels, eeg, units, [round(raw.info["sfreq"], 6)] * len(labels))
    pauses_s = _pauses_s(path, kind)
    return LaboratoryColumns(path, kind, pauses_s), layout._replace(time=len(labels) if pauses_s else None)


def _pauses_s(path: Path, kind: str) -> dict[int, float]:
    """Where the recorder was paused, or signal was cut out. The samples on both sides are stored as one."""
    raw = _load(path, kind)
    rate_hz, breaks_s = raw.info["sfreq"], defaultdict[int, float](float)
    if kind == "brainvision":
        breaks_s.update(brainvision.pauses(path, rate_hz))
    with _mne(path, kind) as mne:  # a recording's own annotations are cropped to its joined length
        notes = mne.read_annotations(path) if kind == "eeglab" else raw.annotations
    for note in notes:
        if note["description"] in _BOUNDARIES:  # EEGLAB puts one half a sample before the cut
            row = round((note["onset"] - raw.first_time) * rate_hz + 0.25)
            breaks_s[row] += note["duration"] or np.nan
    rows = [row for row in sorted(breaks_s) if 0 < row < raw.n_times]
    known_s = {row: breaks_s[row] for row in rows if 0 <= breaks_s[row] < _LONGEST_PAUSE_S}
    if unknown := len(rows) - len(known_s):
        warn(f"{path} is joined at {unknown} boundaries between segments, with pauses of unknown length.")
    if total_s := sum(known_s.values()):
        warn(f"{path} lacks {total_s:.1f} s in pauses or cuts. Its times, and so its labels, include them.")
    return known_s


@contextmanager
def _mne(path: Path, kind: str) -> Iterator[Any]:
    with library("mne", path, _KINDS[kind][1]) as mne, mne.use_log_level("error"):
        yield mne


@last_file
def _load(path: Path, kind: str) -> Any:
    with _mne(path, kind) as mne:
        options = {"overrides": brainvision.parts(path)} if kind == "brainvision" else {}
        return getattr(mne.io, f"read_raw_{kind}")(path, **options)
