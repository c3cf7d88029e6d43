"""A Lab Streaming Layer stream, found by its name. It needs the `lsl` extra."""

import os
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings.channels import name_channels
from edge.recordings.columns import find
from edge.recordings.decimation import Decimator, decimation_factor
from edge.recordings.motion import AXES, SlowerStream, g_per_unit
from edge.recordings.streams import (
    Stream,
    axes,
    called,
    device_name,
    is_unicorn,
    likeliest_eeg,
    motion_stream,
    stream_layout,
)
from edge.recordings.units import scale
from edge.sources.clock_gaps import CATCH_UP_S, ClockGaps
from edge.sources.counter_gaps import Counting, GapFiller
from edge.sources.source import Overrides, Samples, Source, count_lost
from firmware_bridge.errors import LinkError

LOOK_S = 1.0  # streams answer within half a second
LOOKS = 2
CONNECT_S = 3.0
BUFFER_S = 30
MOST_SAMPLES_A_READ = 4096
_SETTINGS_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


class LslSource(Source):
    def __init__(self, name: str, given: Overrides) -> None:
        self._lsl, self._name, self._given = load_lsl(), name, given
        self.description = f"LSL stream {name!r}"
        self._inlet: Any = None
        self._motion: _MotionInlet | None = None
        self._layout = layout = stream_layout(self._find()[0], given.names)
        self._sent_hz = given.rate_hz or layout.rate_hz or 0.0
        if not self._sent_hz:
            raise InputError(f"the {self.description} has no regular rate. If it is EEG, give --rate.")
        if not layout.eeg and given.names is None:
            raise InputError(f"the {self.description} has no EEG channels. Choose another, or give --names.")
        self._decimation = decimation_factor(self._sent_hz)
        self.rate_hz = self._sent_hz / self._decimation
        origin = Path(f"lsl:{name}")
        labels = [label or f"Ch{number}" for number, label in enumerate(layout.labels, 1)]
        names = name_channels(origin, labels, layout.eeg, given.names)
        self._rows, self.electrodes = list(names), tuple(names.values())
        factors = {unit: scale(origin, unit, given.unit) for unit in {layout.units[row] for row in names}}
        if "" in factors and given.unit is None:
            warn(f"the {self.description} gives no unit; assuming microvolts. If that is wrong, give --unit.")
        self._factors = np.array([[factors[layout.units[row]]] for row in names])
        self._battery_rows = find(layout.labels, "battery")
        self._g_per_unit: float | None = None

    def open(self) -> None:
        stream, inlets = self._find()
        layout = stream_layout(stream, self._given.names)
        if layout != self._layout:
            raise LinkError(f"the {self.description} has changed its rate or channels. Restart rumblestrip.")
        try:
            inlets[stream].open_stream(CONNECT_S)
        except RuntimeError as error:
            raise self._gone() from error
        self._inlet = inlets[stream]
        motion = None if layout.motion else motion_stream(stream, list(inlets))
        self._motion = _MotionInlet(motion, inlets[motion], self._sent_hz) if motion else None
        self._counter_gaps = GapFiller(Counting(wrap=None) if is_unicorn(stream) else None, self._sent_hz)
        self._clock_gaps = ClockGaps(self._sent_hz, len(self._rows) + len(layout.motion))
        self._decimator = Decimator(self._decimation)
        self._heard_s = time.monotonic()

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        wanted = min(max(min_samples * self._decimation, 1), MOST_SAMPLES_A_READ)
        try:
            table, stamps = self._inlet.pull_chunk(
                timeout_s, MOST_SAMPLES_A_READ, min_samples=wanted, as_numpy=True
            )
        except RuntimeError as error:
            raise self._gone() from error
        rows = self._in_place(table.T.astype(np.float64), np.asarray(stamps))
        microvolts, readings = np.vsplit(rows, [len(self._rows)])
        if self._motion:
            readings = self._motion.read(rows.shape[1])
        block, self.acceleration = self._decimator.push(microvolts, self._in_g(readings))
        self.lost += count_lost(block)
        return block

    def close(self) -> None:
        inlets = self._inlet, self._motion.inlet if self._motion else None
        self._inlet = self._motion = None
        for inlet in inlets:
            if inlet is not None:
                inlet.close_stream()

    def _in_place(self, channels: Samples, stamps: Samples) -> Samples:
        """Microvolts, and below them the stream's own accelerometer, with NaN for what is lost or filler."""
        layout, microvolts = self._layout, channels[self._rows] * self._factors
        if stamps.size:
            self._heard_s = time.monotonic()
            if self._battery_rows and 0 < (level := channels[self._battery_rows[0], -1]) <= 100:
                self.battery_percent = float(level)
            if layout.blank_filler:
                microvolts = layout.blank_filler(microvolts)
        rows = np.vstack([microvolts, channels[list(layout.motion)]])
        rows[:, layout.marked_invalid(channels[layout.flags])] = np.nan
        if layout.counter is not None:
            return self._counter_gaps.fill(rows, channels[layout.counter])
        return self._clock_gaps.fill(rows, stamps, flush=time.monotonic() - self._heard_s > CATCH_UP_S)

    def _in_g(self, readings: Samples) -> Samples | None:
        if not len(readings):
            return None
        self._g_per_unit = self._g_per_unit or g_per_unit(readings)
        return readings * (self._g_per_unit or np.nan)

    def _find(self) -> tuple[Stream, dict[Stream, Any]]:
        """The EEG, and an unopened inlet for it and for each other stream of its device."""
        for _ in range(LOOKS):
            infos = self._lsl.resolve_streams(LOOK_S)
            named = [
                info
                for info in infos
                if self._name in (info.name(), device_name(info.name()), info.source_id())
            ]
            if named:
                break
        else:
            others = ", ".join(sorted({repr(info.name()) for info in infos}))
            cure = f"There is {others}" if others else "Start the program that sends it"
            raise LinkError(f"no {self.description}. {cure}.")
        devices = {device_name(info.name()) for info in named}
        inlets = dict(
            self._connect(info)
            for info in infos
            if device_name(info.name()) in devices and info.channel_format() != self._lsl.cf_string
        )
        streams = called(self._name, list(inlets))
        found = likeliest_eeg(streams) or streams
        if not found:
            raise LinkError(f"the {self.description} carries text, not EEG. Name the headset's stream.")
        if len(found) > 1:  # one of them may be another person's
            ids = sorted({stream.source_id for stream in found} - {""})
            cure = f"Give one's source id: {', '.join(ids)}" if len(ids) > 1 else "Rename or stop the others"
            raise LinkError(f"{len(found)} LSL streams are called {self._name!r}. {cure}.")
        return found[0], inlets

    def _connect(self, info: Any) -> tuple[Stream, Any]:
        # Without liblsl's own recovery, which would join the two sides of a break as if nothing were missing.
        inlet = self._lsl.StreamInlet(info, max_buflen=BUFFER_S, recover=False)
        try:
            return _described(inlet.info(CONNECT_S)), inlet
        except RuntimeError as error:
            raise self._gone() from error

    def _gone(self) -> LinkError:
        return LinkError(f"lost the {self.description}. Check the program that sends it, and the network.")


class _MotionInlet:
    """An accelerometer's own stream. If that fails, its readings are unknown and the EEG goes on."""

    def __init__(self, stream: Stream, inlet: Any, eeg_rate_hz: float) -> None:
        self.inlet, self._axes = inlet, axes(stream)
        self._readings = SlowerStream(stream.rate_hz, eeg_rate_hz)
        with suppress(RuntimeError):
            inlet.open_stream(CONNECT_S)

    def read(self, samples: int) -> Samples:
        """3 x `samples`."""
        readings = np.empty((AXES, 0))
        with suppress(RuntimeError):
            if samples:  # readings wait for the samples that they belong to
                readings = self.inlet.pull_chunk(0.0, MOST_SAMPLES_A_READ, as_numpy=True)[0].T[self._axes]
        return self._readings.spread(readings, samples)


@cache
def load_lsl() -> Any:
    """Return `pylsl`. Its ARM wheel has no liblsl, so that of mne-lsl is used, without importing MNE."""
    if (package := find_spec("mne_lsl")) and package.origin and os.uname().machine != "x86_64":
        for library in Path(package.origin).parent.glob("lsl/lib/liblsl*.so*"):
            os.environ.setdefault("PYLSL_LIB", str(library))
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError(
            "lsl: sources need the lsl extra. Run pip install '.[lsl]', or on a Pi deploy/install --lsl"
        ) from error
    own_settings = map(os.path.expanduser, (os.environ.get("LSLAPICFG", ""), *_SETTINGS_FILES))
    if not any(map(os.path.isfile, own_settings)):
        with suppress(NotImplementedError):  # by an older liblsl
            pylsl.set_config_content("[log]\nlevel = -3\n")
    return pylsl


def _described(info: Any) -> Stream:
    channel, channels = info.desc().child("channels").child("channel"), []
    for _ in range(info.channel_count()):  # past the last one described, every value is empty
        channels.append([printable(channel.child_value(key)) for key in ("label", "type", "unit")])
        channel = channel.next_sibling("channel")
    labels, types, units = zip(*channels, strict=True)
    return Stream(info.name(), info.type(), info.source_id(), info.nominal_srate(), labels, types, units)
