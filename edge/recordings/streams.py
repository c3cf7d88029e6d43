"""Lab Streaming Layer's streams, live or saved as XDF: which one is the EEG, and what its channels are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from edge.electrodes import canonical
from edge.recordings import filler
from edge.recordings.channels import MUSE, SKIP, UNICORN, UNICORN_RATE_HZ, could_be_eeg, named_eeg
from edge.recordings.columns import Layout
from edge.recordings.motion import AXES, accelerometer

_EEG_TYPES = ("eeg", "exg")
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # as MNE-LSL writes a unit
_SENSOR_SUFFIX = re.compile(r"[ _-](eeg|acc(elerometer)?|motion)$", re.IGNORECASE)
_UNICORN_NAME = re.compile(r"unicorn|\bUN-\d", re.IGNORECASE)  # or its serial number
_UNICORN_SENSORS = ("AccX", "AccY", "AccZ", "GyrX", "GyrY", "GyrZ", "Battery", "Counter", "Valid")
_SPECTRUM_BINS = 125  # the OpenBCI GUI streams its FFT as unlabelled EEG of this many channels


@dataclass(frozen=True, eq=False)
class Stream:
    """What a stream of numbers says of itself. Each channel has a label, a type and a unit, often empty."""

    name: str
    type: str
    source_id: str
    rate_hz: float
    labels: Sequence[str]
    types: Sequence[str]
    units: Sequence[str]


def device_name(stream_name: str) -> str:
    """What one headset's streams share, as Unicorn_EEG and Unicorn_ACC do."""
    return _SENSOR_SUFFIX.sub("", stream_name)


def called(name: str, streams: Sequence[Stream]) -> list[Stream]:
    """The streams of that name, or else those whose device has that name or source id."""
    exact = [stream for stream in streams if stream.name == name]
    return exact or [stream for stream in streams if name in (device_name(stream.name), stream.source_id)]


def likeliest_eeg(streams: Sequence[Stream]) -> list[Stream]:
    """Those that say they are EEG, or else those that name electrodes, or else any that could be EEG."""
    possible = [stream for stream in streams if stream_layout(stream).eeg]
    return (
        [stream for stream in possible if stream.type.lower() in _EEG_TYPES or is_unicorn(stream)]
        or [stream for stream in possible if named_eeg(stream.labels)]
        or [stream for stream in possible if stream.rate_hz and could_be_eeg(stream.type)]
    )


def stream_layout(stream: Stream, names: Sequence[str] | None = None) -> Layout:
    """`names` that go beyond a Unicorn's eight electrodes say that the stream is no Unicorn's."""
    labels, units, count = stream.labels, stream.units, len(stream.labels)
    unicorn = is_unicorn(stream) and all(name.casefold() == SKIP for name in (names or ())[len(UNICORN) :])
    if unicorn:
        labels, units = (*UNICORN, *_UNICORN_SENSORS)[:count], ["uV"] * count
    rows = [row for row, kind in enumerate(stream.types) if kind.lower() in (*_EEG_TYPES, "")]
    rows = rows or [row for row, kind in enumerate(stream.types) if could_be_eeg(kind)]
    eeg = [rows[at] for at in named_eeg([labels[row] for row in rows])]
    if not eeg and (any(labels) or count != _SPECTRUM_BINS):
        eeg = [row for row in rows if could_be_eeg(labels[row])]
    units = [_POWERS_OF_TEN.get(unit, unit) for unit in units]
    layout = Layout("xdf", labels, eeg, units, rate_hz=stream.rate_hz or None, motion=accelerometer(labels))
    if unicorn and count == len(UNICORN):
        layout = layout._replace(blank_filler=filler.blank_repeats)
    elif {*MUSE} <= {*map(canonical, labels)} and len(eeg) <= len(MUSE) + 1:
        layout = layout._replace(blank_filler=filler.blank_zeros)
    return layout.with_named_roles()


def motion_stream(eeg: Stream, streams: Sequence[Stream]) -> Stream | None:
    """The stream in which the same headset sends its accelerometer, if one is beyond doubt."""
    found = [
        stream
        for stream in streams
        if stream.rate_hz and axes(stream) and device_name(stream.name) == device_name(eeg.name)
    ]
    other_headsets = {stream.source_id for stream in likeliest_eeg(streams)} - {eeg.source_id}
    found = [stream for stream in found if stream.source_id not in other_headsets]
    return found[0] if len(found) == 1 else None


def axes(stream: Stream) -> list[int]:
    """The channels of a stream's accelerometer, or none."""
    whole = stream.type.lower().startswith("acc") and len(stream.labels) == AXES
    return list(range(AXES)) if whole else accelerometer(stream.labels)


def is_unicorn(stream: Stream) -> bool:
    """UnicornLSL labels nothing. It sends one stream of type Data, or one for each kind of sensor."""
    count, named = len(stream.labels), bool(_UNICORN_NAME.search(f"{stream.name} {stream.source_id}"))
    if stream.rate_hz != UNICORN_RATE_HZ or any(stream.labels):
        return False
    if count == len(UNICORN) + len(_UNICORN_SENSORS):
        return named or stream.type == "Data"
    return named and count == len(UNICORN)
