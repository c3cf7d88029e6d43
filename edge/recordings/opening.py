"""From a path to a Recording: find its format, then name, scale and time its columns."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from statistics import mode

import numpy as np

from edge.errors import InputError, warn
from edge.recordings import units
from edge.recordings.amplitude import check_amplitude
from edge.recordings.channels import name_channels
from edge.recordings.columns import Annotation, Columns, Hints, Layout, first_values
from edge.recordings.losses import Sampling
from edge.recordings.motion import AXES, accelerometer, g_per_unit
from edge.recordings.rate import decide_timing
from edge.recordings.recording import Recording
from edge.recordings.text import SNIFF_BYTES, open_bytes

FORMATS = (
    "edf",
    "laboratory",
    "xdf",
    "cyton_sd",
    "transposed",
    "table",  # last, as it takes or refuses whatever is left
)
"""Modules of `formats`, tried in turn. `read(path, start, hints)` gives its Columns and Layout, or None."""


def open_recording(
    path: Path | str,
    *,
    rate_hz: float | None = None,
    names: Sequence[str] | None = None,
    unit: str | None = None,
    stream: str | None = None,
) -> Recording:
    """Open a file of EEG. The keywords supply what it does not say."""
    recording = recognise(Path(path), Hints(rate_hz, names, unit, stream))
    if not recording.electrodes:
        raise InputError(f"{path} holds annotations and no signal. Give the recording that they belong to.")
    return recording


def read_annotations(path: Path | str) -> tuple[Annotation, ...]:
    """A file's annotations. It need hold no signal, as with a hypnogram."""
    return recognise(Path(path), Hints()).annotations


def recognise(path: Path, hints: Hints) -> Recording:
    """As `open_recording`, but a file of annotations alone gives a recording without electrodes."""
    columns, layout = read_layout(path, hints)
    if not layout.labels:
        return Recording(columns, layout, Sampling(0.0), (), ())
    recording = _assemble(columns, layout, hints)
    check_amplitude(recording)
    return recording


def read_layout(path: Path, hints: Hints) -> tuple[Columns, Layout]:
    with open_bytes(path) as file:
        start = file.read(SNIFF_BYTES)
    formats = (importlib.import_module(f"edge.recordings.formats.{name}") for name in FORMATS)
    columns, layout = next(filter(None, (module.read(path, start, hints) for module in formats)))
    return columns, layout


def _assemble(columns: Columns, layout: Layout, hints: Hints) -> Recording:
    path = columns.path
    names = name_channels(path, layout.labels, layout.eeg, hints.names)
    layout = layout._replace(motion=layout.motion or accelerometer(layout.labels))
    if layout.fixed_rates_hz:
        names, layout = _at_one_rate(path, names, layout)
    layout = layout._replace(eeg=tuple(names))
    scales = tuple(units.scale(path, layout.unit(column), hints.unit) for column in names)
    in_g = None
    if len(layout.motion) == AXES:
        in_g = g_per_unit(first_values(columns.batches([layout.eeg[0], *layout.motion]))[1:])
    layout = layout if in_g else layout._replace(motion=())
    timing = decide_timing(columns, layout, hints.rate_hz)
    return Recording(columns, layout, timing, tuple(names.values()), scales, in_g or np.nan)


def _at_one_rate(path: Path, names: dict[int, str], layout: Layout) -> tuple[dict[int, str], Layout]:
    """Only the columns at the rate that most electrodes have."""
    rates_hz = layout.fixed_rates_hz
    rate_hz = mode(sorted((rates_hz[column] for column in names), reverse=True))
    if others := [name for column, name in names.items() if rates_hz[column] != rate_hz]:
        warn(f"leaving out {', '.join(others)} of {path}: not at {rate_hz:g} Hz. --names selects channels.")

    def kept(column: int | None) -> int | None:
        return column if column is not None and rates_hz[column] == rate_hz else None

    return {column: name for column, name in names.items() if name not in others}, layout._replace(
        counter=kept(layout.counter),
        valid=kept(layout.valid),
        invalid=kept(layout.invalid),
        motion=[column for column in layout.motion if kept(column) is not None],
    )
