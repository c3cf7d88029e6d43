"""A picture of a recording: some seconds of traces, and the spectrum over its whole length."""

import io
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from edge.electrodes import posterior
from edge.errors import InputError
from edge.files import write_whole
from edge.recordings.recording import Block, Floats, Gap, Recording
from edge.tools.pages.eeg import detrended

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMAGE_KINDS = (".png", ".svg", ".pdf")
_MOST_TRACES = 16
_TRACE_S = 10
_WINDOW_S = 2.0
_MOST_COLUMNS = 1200
_HIGHEST_HZ = 45.0
_TRACE_SPACING_RMS = 8
_COLOUR_PERCENTILES = (5, 99)
_LEAST_POWER = 1e-6  # µV²/Hz; keeps a flat electrode's logarithm finite


class Picture(NamedTuple):
    traces: Floats
    traces_start_s: float
    frequencies_hz: Floats
    power_db: Floats
    """Frequencies x columns; NaN where samples were lost."""
    length_s: float


def check_can_draw(image: Path) -> None:
    from importlib.util import find_spec

    if image.suffix.lower() not in IMAGE_KINDS:
        raise InputError(
            f"cannot draw into {image}. Give --plot a name that ends in {', '.join(IMAGE_KINDS)}."
        )
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib. Install it with: pip install matplotlib")


def draw(recording: Recording, samples: int, image: Path) -> None:
    """`samples` counts lost ones too."""
    from matplotlib.figure import Figure

    rear = posterior(recording.electrodes)[-_MOST_TRACES:]
    wanted = [*rear, *(name for name in recording.electrodes if name not in rear)][:_MOST_TRACES]
    shown = [name for name in recording.electrodes if name in wanted]
    picture = measure(recording, samples, shown, rear or shown)
    figure = Figure(figsize=(12, 8), layout="constrained")
    figure.suptitle(recording.path.name, parse_math=False)
    above, below = figure.subplots(2, height_ratios=(3, 2))
    _draw_traces(above, picture, shown, recording.rate_hz)
    _draw_spectrogram(below, picture, rear or shown)
    content = io.BytesIO()
    figure.savefig(content, format=image.suffix[1:].lower())
    write_whole(image, content.getvalue())


def measure(recording: Recording, samples: int, shown: Sequence[str], averaged: Sequence[str]) -> Picture:
    """Traces from the middle, or from before a gap there, and the mean spectrum of the `averaged` ones."""
    rate_hz = recording.rate_hz
    size = min(round(_WINDOW_S * rate_hz), samples)
    count = samples // size
    frequencies_hz = np.arange(size // 2 + 1, dtype=np.float64) * rate_hz / size
    frequencies_hz = frequencies_hz[frequencies_hz <= _HIGHEST_HZ]
    columns = min(count, _MOST_COLUMNS)
    sums, counts = np.zeros((len(frequencies_hz), columns)), np.zeros(columns)
    taper, rows = np.hamming(size), [shown.index(name) for name in averaged]
    traced = round(_TRACE_S / _WINDOW_S)
    middle, traces = (count - traced) // 2, deque[Floats](maxlen=traced)
    last_traced = -1
    for index, window in _windows(recording.play(shown, longest_gap_s=_WINDOW_S), size):
        if index < max(middle, 0) + traced or not traces:
            if index != last_traced + 1:
                traces.clear()
            traces.append(window)
            last_traced = index
        whole = detrended(window[rows][~np.isnan(window[rows]).any(axis=1)])
        power = np.abs(np.fft.rfft(whole * taper)[:, : len(frequencies_hz)]) ** 2
        column = min(index * columns // count, columns - 1)
        sums[:, column] += power.sum(axis=0) * 2 / (rate_hz * (taper @ taper))
        counts[column] += len(power)
    power_db = 10 * np.log10(sums / np.where(counts, counts, np.nan) + _LEAST_POWER)
    window_s = size / rate_hz
    return Picture(
        detrended(np.hstack([*traces] or [np.full((len(shown), size), np.nan)])),
        (last_traced + 1 - len(traces)) * window_s,
        frequencies_hz,
        power_db,
        count * window_s,
    )


def _windows(pieces: Iterator[Block | Gap], size: int) -> Iterator[tuple[int, Floats]]:
    """Each window and its index. Those that touch a Gap are passed over."""
    held, start = None, 0
    for piece in pieces:
        if isinstance(piece, Gap):
            held, start = None, start + (0 if held is None else held.shape[1]) + piece.samples
            continue
        held = piece.microvolts if held is None else np.hstack([held, piece.microvolts])
        while held.shape[1] >= size:
            yield start // size, held[:, :size]
            held, start = held[:, size:], start + size


def _draw_traces(axes: "Axes", picture: Picture, names: Sequence[str], rate_hz: float) -> None:
    spreads = [np.nanstd(row) for row in picture.traces if not np.isnan(row).all()]
    spacing = float(f"{_TRACE_SPACING_RMS * np.median(spreads or [0]):.1g}") or 1.0
    levels = -spacing * np.arange(len(names))
    times_s = picture.traces_start_s + np.arange(picture.traces.shape[1]) / rate_hz
    axes.plot(times_s, picture.traces.T + levels, linewidth=0.6)
    axes.set_yticks(levels, names, parse_math=False)
    axes.set(xlabel="seconds", ylim=(levels[-1] - spacing, spacing), title=f"Traces, {spacing:g} µV apart")
    axes.margins(x=0)


def _draw_spectrogram(axes: "Axes", picture: Picture, names: Sequence[str]) -> None:
    known = picture.power_db[~np.isnan(picture.power_db)]
    low, high = np.percentile(known, _COLOUR_PERCENTILES) if known.size else (0, 1)
    extent = (0, picture.length_s, 0, max(1.0, picture.frequencies_hz[-1]))
    image = axes.imshow(picture.power_db, origin="lower", aspect="auto", extent=extent, vmin=low, vmax=high)
    axes.set_title(f"Spectrogram of {', '.join(names)}; white is lost", parse_math=False)
    axes.set(xlabel="seconds", ylabel="Hz")
    axes.figure.colorbar(image, label="dB re 1 µV²/Hz")
