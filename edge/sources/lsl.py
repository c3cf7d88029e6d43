"""A Lab Streaming Layer stream, found by its name. It needs the `lsl` extra."""

import os
import re
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge.errors import InputError, warn
from edge.recordings.channels import could_be_eeg, name_channels, named_eeg
from edge.recordings.units import scale
from edge.sources.source import Overrides, Samples, Source, count_lost
from firmware_bridge.errors import LinkError

LOOK_S = 1.0  # streams answer within half a second
LOOKS = 2
CONNECT_S = 3.0
BUFFER_S = 30
MOST_SAMPLES_A_READ = 4096
_SETTINGS_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")


class _Layout(NamedTuple):
    rate_hz: float
    labels: list[str]
    types: list[str]
    units: list[str]


class LslSource(Source):
    def __init__(self, name: str, given: Overrides) -> None:
        self._lsl, self._name = load_lsl(), name
        self.description = f"LSL stream {name!r}"
        self._inlet: Any = None
        self._layout = layout = self._connect()[1]
        self.rate_hz = given.rate_hz or layout.rate_hz
        if not self.rate_hz:
            raise InputError(f"the {self.description} has no regular rate. If it is EEG, give --rate.")
        origin = Path(f"lsl:{name}")
        rows = _eeg_rows(layout)
        if not rows and given.names is None:
            raise InputError(f"the {self.description} has no EEG channels. Choose another, or give --names.")
        names = name_channels(origin, layout.labels, rows, given.names)
        self._rows, self.electrodes = list(names), tuple(names.values())
        factors = {unit: _scale(origin, unit, given.unit) for unit in {layout.units[row] for row in names}}
        if "" in factors and given.unit is None:
            warn(f"the {self.description} gives no unit; assuming microvolts. If that is wrong, give --unit.")
        self._factors = np.array([[factors[layout.units[row]]] for row in names])

    def open(self) -> None:
        inlet, layout = self._connect()
        if layout != self._layout:
            raise LinkError(f"the {self.description} has changed its rate or channels. Restart rumblestrip.")
        try:
            inlet.open_stream(CONNECT_S)
        except RuntimeError as error:
            raise self._gone() from error
        self._inlet = inlet

    def read(self, timeout_s: float, min_samples: int = 1) -> Samples:
        wanted = min(max(min_samples, 1), MOST_SAMPLES_A_READ)
        try:
            table, _ = self._inlet.pull_chunk(
                timeout_s, MOST_SAMPLES_A_READ, min_samples=wanted, as_numpy=True
            )
        except RuntimeError as error:
            raise self._gone() from error
        block: Samples = table.T[self._rows] * self._factors
        self.lost += count_lost(block)
        return block

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            inlet.close_stream()

    def _connect(self) -> tuple[Any, _Layout]:
        # Without liblsl's own recovery, which would join the two sides of a break as if nothing were missing.
        inlet = self._lsl.StreamInlet(self._find(), max_buflen=BUFFER_S, recover=False)
        try:
            return inlet, _read_layout(inlet.info(CONNECT_S))
        except RuntimeError as error:
            raise self._gone() from error

    def _find(self) -> Any:
        for _ in range(LOOKS):
            streams = self._lsl.resolve_streams(LOOK_S)
            if named := [stream for stream in streams if stream.name() == self._name]:
                break
        else:
            others = ", ".join(sorted({repr(stream.name()) for stream in streams}))
            cure = f"There is {others}" if others else "Start the program that sends it"
            raise LinkError(f"no {self.description}. {cure}.")
        # A Muse gives its EEG, accelerometer and pulse the same name.
        numeric = [stream for stream in named if stream.channel_format() != self._lsl.cf_string]
        found = [stream for stream in numeric if stream.type().lower() == "eeg"] or numeric
        if not found:
            raise LinkError(f"the {self.description} carries text, not EEG. Name the headset's stream.")
        if len(found) > 1:  # one of them may be another person's
            raise LinkError(f"{len(found)} LSL streams are called {self._name!r}. Rename or stop the others.")
        return found[0]

    def _gone(self) -> LinkError:
        return LinkError(f"lost the {self.description}. Check the program that sends it, and the network.")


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


def _read_layout(info: Any) -> _Layout:
    layout = _Layout(info.nominal_srate(), [], [], [])
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):  # past the last one described, every value is empty
        layout.labels.append(channel.child_value("label").strip() or f"Ch{number}")
        layout.types.append(channel.child_value("type").strip().lower())
        layout.units.append(channel.child_value("unit").strip())
        channel = channel.next_sibling("channel")
    return layout


def _eeg_rows(layout: _Layout) -> list[int]:
    rows = [row for row, kind in enumerate(layout.types) if kind in ("eeg", "exg", "")]
    labels = [layout.labels[row] for row in rows]
    return [rows[at] for at in named_eeg(labels)] or [row for row in rows if could_be_eeg(layout.labels[row])]


def _scale(origin: Path, stated: str, given: str | None) -> float:
    if re.fullmatch(r"-?\d", stated):  # MNE-LSL states a power of ten of volts
        stated = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}.get(stated, stated)
    return scale(origin, stated, given)
