"""The header of an EDF or BDF file, checked against the file's real size."""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings import limits
from edge.recordings.text import encoding_of, open_bytes

Records = NDArray[np.uint8]
"""Data records x their bytes."""

_PART_BYTES = 256  # of the general header, and of each signal's
_BDF_MARK = b"\xffBIOSEMI"
_LARGEST = 1e20  # of a field's number; beyond it, scaled samples could overflow
_LOST_COUNT = -(2**23)
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples per record": 8,
}


class Signal(NamedTuple):
    label: str
    unit: str
    gain: float
    """Physical units per count; NaN when the header's ranges are unusable."""
    offset: float
    samples: int
    place: slice
    """Its bytes within a record."""
    marks_losses: bool
    """Whether the lowest 24-bit count lies outside its range and means a loss, as `record` writes it."""

    @property
    def holds_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    path: Path
    format: str
    sample_bytes: int
    record_count: int
    record_s: float
    signals: tuple[Signal, ...]

    def records(self) -> Iterator[Records]:
        size = self.signals[-1].place.stop
        at_a_time = max(1, limits.BLOCK_VALUES * self.sample_bytes // size)
        with open_bytes(self.path) as file:
            file.seek(_PART_BYTES * (len(self.signals) + 1))
            for first in range(0, self.record_count, at_a_time):
                wanted = min(at_a_time, self.record_count - first) * size
                content = file.read(wanted)
                if len(content) < wanted:
                    raise InputError(f"{self.path} shrank while it was read. Try again.")
                yield np.frombuffer(content, np.uint8).reshape(-1, size)

    def values(self, records: Records, signal: Signal) -> NDArray[np.float64]:
        """One signal in its physical unit."""
        content = np.ascontiguousarray(records[:, signal.place]).reshape(-1, self.sample_bytes)
        if self.sample_bytes == 2:
            counts = content.view("<i2")
        else:  # into the top three bytes of four, so that the shift extends the sign
            widened = np.zeros((len(content), 4), np.uint8)
            widened[:, 1:] = content
            counts = widened.view("<i4") >> 8
        values: NDArray[np.float64] = counts.ravel() * signal.gain + signal.offset
        if signal.marks_losses:
            values[counts.ravel() == _LOST_COUNT] = np.nan
        return values


def is_edf(start: bytes) -> bool:
    """By its version or, since Emotiv writes a date there, by a size that fits its number of signals."""
    version, general = start[:8], start[:_PART_BYTES]
    fits = _number(general[184:192]) == _PART_BYTES * (_number(general[252:256]) + 1)
    return version == _BDF_MARK or ((version == b"0       " or fits) and not {*b"\r\n"} & {*general[168:]})


def read_header(path: Path) -> Header:
    with open_bytes(path) as file:
        general = file.read(_PART_BYTES)
        if len(general) < _PART_BYTES:
            raise _damaged(path, "it is cut short")
        count = _whole_number(path, "number of signals", general[252:256], least=1)
        limits.check_channels(path, count)
        described = file.read(_PART_BYTES * count)
        data_bytes = file.seek(0, io.SEEK_END) - _PART_BYTES * (count + 1)
    if data_bytes < 0:
        raise _damaged(path, f"the file is too short for its {count} signals")
    if _number(general[184:192]) != _PART_BYTES * (count + 1):
        raise _damaged(path, f"its size, {_text(general[184:192])!r}, does not fit its {count} signals")
    family, sample_bytes = ("bdf", 3) if general.startswith(_BDF_MARK) else ("edf", 2)
    variant = {"+C": "+", "+D": "+d"}.get(_text(general[195:197]), "")
    signals = tuple(_signals(path, described, count, sample_bytes))
    record_bytes, record_s = signals[-1].place.stop, _number(general[244:252])
    if not 0 < record_bytes <= limits.LARGEST_RECORD_BYTES:
        raise _damaged(path, f"a record has {record_bytes:,} bytes, not 1 to {limits.LARGEST_RECORD_BYTES:,}")
    if not (record_s > 0 or all(signal.holds_annotations for signal in signals)):
        raise _damaged(path, f"the duration of a record is {_text(general[244:252])!r}")
    record_count = data_bytes // record_bytes
    _check_count(path, _number(general[236:244]), record_count, record_s)
    return Header(path, family + variant, sample_bytes, record_count, record_s, signals)


def _signals(path: Path, described: bytes, count: int, sample_bytes: int) -> Iterator[Signal]:
    start = 0
    for index in range(count):
        fields, at = {}, 0
        for name, width in _SIGNAL_FIELDS.items():
            fields[name] = described[at + index * width :][:width]
            at += count * width
        low, high = _number(fields["physical minimum"]), _number(fields["physical maximum"])
        least, most = _number(fields["digital minimum"]), _number(fields["digital maximum"])
        gain = (high - low) / (most - least) if most != least and high != low else math.nan
        samples = _whole_number(path, "number of samples per record", fields["samples per record"], least=0)
        place = slice(start, start + samples * sample_bytes)
        label, unit = _text(fields["label"]), _text(fields["unit"])
        yield Signal(label, unit, gain, low - least * gain, samples, place, least == _LOST_COUNT + 1)
        start = place.stop


def _check_count(path: Path, claimed: float, present: int, record_s: float) -> None:
    """A recorder that never finalised its header leaves -1, 0 or nothing, and that needs no remark."""
    if claimed * record_s > limits.LONGEST_DAYS * 86_400:
        raise _damaged(
            path, f"it claims {claimed:,.0f} records, over the limit of {limits.LONGEST_DAYS} days"
        )
    if present == 0:
        raise InputError(f"{path} ends before its first whole data record. Copy or record it again.")
    if claimed > 0 and claimed != present:
        warn(f"the header of {path} claims {claimed:,.0f} records; reading the {present:,} that are there.")


def _text(field: bytes) -> str:
    field = field.replace(b"\0", b" ")
    return printable(field.decode(encoding_of(field, whole=True), errors="replace"))


def _number(field: bytes) -> float:
    try:
        number = float(field.replace(b"\0", b" ").replace(b",", b"."))
    except ValueError:
        return math.nan
    return number if number == 0 or 1 / _LARGEST < abs(number) < _LARGEST else math.nan


def _whole_number(path: Path, what: str, field: bytes, least: int) -> int:
    number = _number(field)
    if not (number >= least and number.is_integer()):
        raise _damaged(path, f"the {what} is {_text(field)!r}")
    return int(number)


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(f"the header of {path} is damaged: {fault}. Copy or export the file again.")
