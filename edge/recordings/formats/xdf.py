"""LabRecorder's XDF, through pyxdf, which reads a file whole: a stream of EEG, its accelerometer, markers."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings.channels import SKIP
from edge.recordings.columns import Batch, Columns, Floats, Hints, Layout, in_batches
from edge.recordings.formats import last_file, library
from edge.recordings.limits import check_channels
from edge.recordings.motion import AXES, SlowerStream
from edge.recordings.streams import Stream, axes, called, likeliest_eeg, motion_stream, stream_layout

Saved = dict[str, Any]
"""A stream as pyxdf gives it."""

_RATE_TOLERANCE = 0.15
_SPREAD_SAMPLES = 64  # how many samples at a time get their acceleration, about as in a live read


@dataclass(frozen=True)
class XdfColumns(Columns):
    """A stream's channels, its timestamps, and the three axes of its `motion` stream."""

    stream: int
    motion: int | None

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        saved = _load(self.path)
        eeg = saved[self.stream]
        times_s = eeg["time_stamps"]
        marks = sorted(
            (min(int(np.searchsorted(times_s, time_s)), len(times_s) - 1), printable(str(sample[0])))
            for stream in saved
            if not _rate_hz(stream) and stream is not eeg
            for time_s, sample in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
        rows = [*eeg["time_series"].T, times_s]
        with np.errstate(invalid="ignore"):  # damaged bytes can be a signalling NaN
            if self.motion is not None and max(columns) >= len(rows):
                rows += [*_acceleration(saved[self.motion], eeg)]
            return in_batches(np.column_stack([rows[at] for at in columns]), range(len(columns)), marks)


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    if not start.startswith(b"XDF:"):
        return None
    places = {
        _described(saved): at
        for at, saved in enumerate(_load(path))
        if isinstance(saved["time_series"], np.ndarray) and saved["time_series"].size
    }
    stream = _choose(path, places, hints)
    count, layout = len(stream.labels), stream_layout(stream, hints.names)
    check_channels(path, count)
    if not layout.eeg and hints.names is None:
        raise InputError(f"the stream {stream.name!r} of {path} holds no EEG. Choose another with --stream.")
    if not any(layout.labels) and hints.names is None:
        raise InputError(
            f"the stream of EEG in {path} does not name its {len(layout.eeg)} channels. "
            f"Name them in order with --names, writing {SKIP} for one to leave out."
        )
    motion = None if layout.motion else motion_stream(stream, list(places))
    if motion:
        layout = layout._replace(motion=range(count + 1, count + 1 + AXES))
    layout = layout._replace(units=[*layout.units, "s"], time=count, marker=count)
    return XdfColumns(path, places[stream], places[motion] if motion else None), layout


def _choose(path: Path, places: dict[Stream, int], hints: Hints) -> Stream:
    """The one that --stream names. Of several, the one that --names fits, or else the longest."""
    streams, names = list(places), hints.names or ()
    named = called(hints.stream, streams) if hints.stream else []
    found = (likeliest_eeg(named) or named) if hints.stream else likeliest_eeg(streams)
    if not found:
        wanted = f"is called {hints.stream!r}" if hints.stream else "holds samples of EEG"
        cure = f"Name one of {_listed(streams)} with --stream" if streams else "Record it again"
        raise InputError(f"no stream of {path} {wanted}. {cure}.")
    found = [stream for stream in found if names and {*names} <= {*stream.labels}] or found
    found = [stream for stream in found if len(stream_layout(stream).eeg) == len(names)] or found
    saved = {stream: _load(path)[places[stream]] for stream in found}
    chosen = max(
        found, key=lambda stream: (_keeps_its_rate(saved[stream]), saved[stream]["time_series"].size)
    )
    if len(found) > 1:
        choices = _listed(found)
        cure = f" --stream chooses among {choices}." if ", " in choices else ""
        warn(f"{path} has {len(found)} streams of EEG; reading {chosen.name}.{cure}")
    return chosen


def _keeps_its_rate(saved: Saved) -> bool:
    """The OpenBCI GUI gives its band powers the headset's rate, and sends them whenever it draws."""
    times_s, size = saved["time_stamps"], max(1, round(_rate_hz(saved)))
    seconds = np.diff(times_s[::size])
    return bool(seconds.size and abs(np.median(seconds) - 1) < _RATE_TOLERANCE)


def _listed(streams: Sequence[Stream]) -> str:
    """Their names, or their source ids where a name is shared."""
    names = [stream.name for stream in streams]
    words = (stream.source_id if names.count(stream.name) > 1 else stream.name for stream in streams)
    return ", ".join(dict.fromkeys(repr(word or name) for word, name in zip(words, names, strict=True)))


def _acceleration(motion: Saved, eeg: Saved) -> Floats:
    """For each sample of EEG, as it would have been live."""
    stream = SlowerStream(_rate_hz(motion), _rate_hz(eeg) or _rate_hz(motion))
    starts = np.arange(_SPREAD_SAMPLES, len(eeg["time_stamps"]), _SPREAD_SAMPLES)
    arrived = np.maximum.accumulate(np.searchsorted(motion["time_stamps"], eeg["time_stamps"][starts]))
    readings = np.split(motion["time_series"][:, axes(_described(motion))], arrived)
    parts = zip(readings, np.split(eeg["time_stamps"], starts), strict=True)
    return np.hstack([stream.spread(part.T, len(samples)) for part, samples in parts])


def _described(saved: Saved) -> Stream:
    info, count = saved["info"], saved["time_series"].shape[1]
    try:
        channels = info["desc"][0]["channels"][0]["channel"]
    except (LookupError, TypeError):
        channels = []
    channels = channels if len(channels) == count else [None] * count
    name, kind, source_id = (_field(info, key) for key in ("name", "type", "source_id"))
    labels, types, units = (
        [_field(channel, key) for channel in channels] for key in ("label", "type", "unit")
    )
    return Stream(name, kind, source_id, _rate_hz(saved), labels, types, units)


def _rate_hz(saved: Saved) -> float:
    return float(_field(saved["info"], "nominal_srate") or 0)


def _field(element: object, key: str) -> str:
    value = (element.get(key) or [""])[0] if isinstance(element, dict) else ""
    return printable(value) if isinstance(value, str) else ""


class _Damage(logging.Handler):
    """pyxdf skips what it cannot read, and only logs that."""

    seen = False

    def emit(self, record: logging.LogRecord) -> None:
        self.seen |= record.levelno >= logging.ERROR


@last_file
def _load(path: Path) -> list[Saved]:
    log, damage = logging.getLogger("pyxdf"), _Damage()
    log.addHandler(damage)
    try:
        with library("pyxdf", path, "an XDF file") as pyxdf:
            streams: list[Saved] = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(damage)
    if damage.seen:
        warn(f"{path} is damaged or cut short; reading what is whole.")
    return streams
