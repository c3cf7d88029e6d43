"""LabRecorder's XDF, through pyxdf, which reads a file whole: one stream of EEG, and any markers."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings.channels import SKIP, named_eeg
from edge.recordings.columns import Batch, Columns, Hints, Layout, in_batches
from edge.recordings.formats import last_file, library
from edge.recordings.limits import check_channels

Stream = dict[str, Any]

_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL writes a unit


@dataclass(frozen=True)
class XdfColumns(Columns):
    """A stream's channels, and after them its timestamps."""

    stream: int

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        streams = _load(self.path)
        series, times_s = streams[self.stream]["time_series"], streams[self.stream]["time_stamps"]
        marks = sorted(
            (min(int(np.searchsorted(times_s, time_s)), len(times_s) - 1), printable(str(sample[0])))
            for stream in streams
            if not float(_field(stream["info"], "nominal_srate") or 0) and stream is not streams[self.stream]
            for time_s, sample in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
        chosen = [times_s if column == series.shape[1] else series[:, column] for column in columns]
        with np.errstate(invalid="ignore"):  # damaged bytes can be a signalling NaN
            return in_batches(np.column_stack(chosen), range(len(columns)), marks)


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    if not start.startswith(b"XDF:"):
        return None
    streams = _load(path)
    at = _eeg_stream(path, streams, hints)
    info, count = streams[at]["info"], streams[at]["time_series"].shape[1]
    check_channels(path, count)
    labels, units = _channels(streams[at], "label"), _channels(streams[at], "unit")
    typed = [column for column, kind in enumerate(_channels(streams[at], "type")) if kind.upper() == "EEG"]
    eeg = named_eeg(labels) or typed or range(count)
    if not any(labels) and hints.names is None:
        raise InputError(
            f"the stream of EEG in {path} does not name its {len(eeg)} channels. "
            f"Name them in order with --names, writing {SKIP} for one to leave out."
        )
    units = [*(_POWERS_OF_TEN.get(unit, unit) for unit in units), "s"]
    rate_hz = float(_field(info, "nominal_srate") or 0) or None
    layout = Layout("xdf", labels, eeg, units, rate_hz=rate_hz, time=count, marker=count)
    return XdfColumns(path, at), layout.with_named_roles()


def _eeg_stream(path: Path, streams: Sequence[Stream], hints: Hints) -> int:
    """Of several, the one with the labels in --names, or else the longest."""
    numeric = {
        at: stream
        for at, stream in enumerate(streams)
        if isinstance(stream["time_series"], np.ndarray) and stream["time_series"].size
    }
    found = [at for at, stream in numeric.items() if _field(stream["info"], "type").upper() in ("EEG", "EXG")]
    found = found or [at for at, stream in numeric.items() if named_eeg(_channels(stream, "label"))]
    if not found:
        names = ", ".join(_field(stream["info"], "name") for stream in streams) or "none"
        raise InputError(f"no stream of {path} holds samples of EEG; it has {names}. Record it again.")
    found = [
        at for at in found if hints.names and {*hints.names} <= {*_channels(numeric[at], "label")}
    ] or found
    chosen = max(found, key=lambda at: numeric[at]["time_series"].size)
    if len(found) > 1:
        name = _field(numeric[chosen]["info"], "name")
        warn(
            f"{path} has {len(found)} streams of EEG; reading {name}. --names selects another by its labels."
        )
    return chosen


def _channels(stream: Stream, key: str) -> list[str]:
    """One value for each channel; empty ones where the stream does not describe them all."""
    count = stream["time_series"].shape[1]
    try:
        values = [_field(channel, key) for channel in stream["info"]["desc"][0]["channels"][0]["channel"]]
    except (LookupError, TypeError):
        values = []
    return values if len(values) == count else [""] * count


def _field(element: dict[str, Any], key: str) -> str:
    value = (element.get(key) or [""])[0]
    return printable(value) if isinstance(value, str) else ""


class _Damage(logging.Handler):
    """pyxdf skips what it cannot read, and only logs that."""

    seen = False

    def emit(self, record: logging.LogRecord) -> None:
        self.seen |= record.levelno >= logging.ERROR


@last_file
def _load(path: Path) -> list[Stream]:
    log, damage = logging.getLogger("pyxdf"), _Damage()
    log.addHandler(damage)
    try:
        with library("pyxdf", path, "an XDF file") as pyxdf:
            streams: list[Stream] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(damage)
    if damage.seen:
        warn(f"{path} is damaged or cut short; reading what is whole.")
    return streams
