"""EDF, EDF+ and BDF.

They are read here a few records at a time because edfio, the tests' reference, maps or loads the whole
file, so its memory grows with the recording.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings import channels, units
from edge.recordings.columns import Annotation, Batch, Columns, Floats, Hints, Layout
from edge.recordings.formats.edf_header import Header, Records, Signal, is_edf, read_header
from edge.recordings.text import LEGACY_ENCODING

_CYTON_RAIL_UV, _UNICORN_RAIL_UV = 187_500, 750_000
_LIST = re.compile(rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?)?)?\x14([^\0]*)")


@dataclass(frozen=True)
class EdfColumns(Columns):
    """The signals, and after them each sample's time by its record's."""

    header: Header
    signals: tuple[Signal, ...]
    counter: int | None = None
    """A column to round: a fine scale stores whole numbers only nearly."""

    def notes(self) -> Iterator[Annotation]:
        return _annotations(self.header)

    def row_count(self, column: int) -> int:
        return self.header.record_count * self.signals[column].samples

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        header, per_record, starts_s = self.header, self.signals[columns[0]].samples, np.empty(0)
        for records in header.records():
            values = np.empty((len(columns), len(records) * per_record))
            for row, column in zip(values, columns, strict=True):
                if column < len(self.signals):
                    row[:] = header.values(records, self._usable(self.signals[column]))
                else:
                    starts_s = np.append(starts_s[-1:], _record_starts_s(header, records))
                    if (np.diff(starts_s) < header.record_s / 2).any():
                        raise InputError(
                            f"the records of {self.path} overlap or run backwards. Export it again."
                        )
                    within_s = np.arange(per_record) * header.record_s / per_record
                    row[:] = (starts_s[-len(records) :, None] + within_s).ravel()
                if column == self.counter:
                    np.rint(row, out=row)
            yield Batch(values)

    def _usable(self, signal: Signal) -> Signal:
        if not math.isfinite(signal.gain + signal.offset) and channels.could_be_eeg(signal.label):
            raise InputError(
                f"the header of {self.path} gives no usable range for {signal.label}. "
                f"Export the file again, or write {channels.SKIP} for that channel in --names."
            )
        return signal


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    if not is_edf(start):
        return None
    header = read_header(path)
    signals = tuple(signal for signal in header.signals if signal.samples and not signal.holds_annotations)
    if not signals:
        return EdfColumns(path, header, ()), Layout(header.format, (), ())
    labels = _labels(header, signals, hints)
    eeg = _eeg(path, signals, labels, hints)
    if hints.unit is None and not all(signals[column].unit for column in eeg):
        warn(f"{path} gives no unit; assuming microvolts. If that is wrong, give --unit.")
    rates_hz = [round(signal.samples / header.record_s, 6) for signal in signals]
    cyton = _has_rail(signals[0], _CYTON_RAIL_UV)
    layout = Layout(
        header.format, labels, eeg, [signal.unit for signal in signals], rates_hz, cyton=cyton
    ).with_named_roles()
    if header.format.endswith("+d"):
        return EdfColumns(path, header, signals), layout._replace(time=len(signals), counter=None)
    # A Unicorn stores its counter in steps of 0.95, so that some of its steps seem longer than they were.
    step = 0.0 if layout.counter is None else abs(signals[layout.counter].gain)
    if step < 1 / 2 or step == 1:
        return EdfColumns(path, header, signals, layout.counter), layout
    layout = layout._replace(counter_error=step) if step < 1 else layout._replace(counter=None)
    return EdfColumns(path, header, signals), layout


def _labels(header: Header, signals: Sequence[Signal], hints: Hints) -> list[str]:
    """Others number their channels too, but only a Unicorn's or a Cyton's come as a BDF at 250 Hz."""
    labels = [signal.label for signal in signals]
    at_rate = math.isclose(signals[0].samples / header.record_s, channels.UNICORN_RATE_HZ)
    if not (channels.is_unicorn(labels) and header.sample_bytes == 3 and at_rate):
        return labels
    if _has_rail(signals[0], _CYTON_RAIL_UV):
        wiring = channels.usual_wiring(header.path, channels.CYTON, hints)
        return [*wiring, *labels[len(wiring) :]]
    certain = _has_rail(signals[0], _UNICORN_RAIL_UV) or {"CNT", "VALID"} & {*map(str.upper, labels)}
    if not (hints.names or certain):
        warn(f"taking {header.path}, with EEG 1 to EEG 8, for a Unicorn's. If not, give --names.")
    return channels.unicorn_names(labels)


def _has_rail(signal: Signal, microvolts: float) -> bool:
    return math.isclose(signal.gain * 2**23, microvolts, rel_tol=1e-4)


def _eeg(path: Path, signals: Sequence[Signal], labels: Sequence[str], hints: Hints) -> list[int]:
    """Signals labelled as EEG, or failing those, every voltage that is not labelled as something else."""
    eeg = channels.named_eeg(labels) or [
        row
        for row, signal in enumerate(signals)
        if channels.could_be_eeg(signal.label) and (not signal.unit or units.microvolts_in(signal.unit))
    ]
    if not eeg and hints.names is None:
        raise InputError(f"found no EEG in {path}; it has {', '.join(labels)}. Select channels with --names.")
    return [row for row in eeg if units.microvolts_in(signals[row].unit or "uV")] or eeg


def _annotations(header: Header) -> Iterator[Annotation]:
    """Timed from the first sample, which may come a fraction of a second after the header's start time."""
    places = [signal.place for signal in header.signals if signal.holds_annotations]
    if not places:
        return
    origin_s = None if len(places) < len(header.signals) else 0.0
    for records in header.records():
        content = np.hstack([np.pad(records[:, place], ((0, 0), (0, 1))) for place in places]).tobytes()
        for onset, duration, texts in _LIST.findall(content):
            if origin_s is None:
                origin_s = float(onset) if texts.startswith(b"\x14") else 0.0
            for text in filter(None, texts.split(b"\x14")):
                yield Annotation(float(onset) - origin_s, float(duration or 0), _decoded(text))


def _record_starts_s(header: Header, records: Records) -> Floats:
    place = next((signal.place for signal in header.signals if signal.holds_annotations), slice(0))
    stamps = [_LIST.match(record.tobytes()) for record in records[:, place]]
    if not all(stamps):
        raise InputError(
            f"{header.path} has gaps, but a record does not say when it begins. Export it again."
        )
    return np.array([float(stamp[1]) for stamp in stamps if stamp])


def _decoded(text: bytes) -> str:
    try:
        return printable(text.decode())
    except UnicodeDecodeError:  # against the standard, but common
        return printable(text.decode(LEGACY_ENCODING, errors="replace"))
