"""EEG for the eye: traces, a spectrogram and close-ups, in fixed memory however long the signal is."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.tools.pages.chart import Chart, Floats, TimeBins, clock
from edge.tools.pages.html import Html, tag

MOST_TRACES = 4
HIGHEST_TRACED_HZ = 40.0  # mains hum would hide the rhythms
POINTS_HZ = 128
REACHES_UV: Sequence[float] = tuple(step * 10**power for power in range(6) for step in (1, 2, 5))
REACH_PERCENTILE = 90  # of the columns' peaks, so that a few artefacts do not flatten the rest
CLOSE_UP_S = 5.0

WINDOW_S, HOP_S = 2.0, 0.5
LOWEST_HZ, HIGHEST_HZ = 1.0, 30.0
FREQUENCIES_HZ = np.arange(LOWEST_HZ, HIGHEST_HZ + 0.1, 1 / WINDOW_S)
MARKED_HZ = (4, 10, 20)
DARKEST_DB, BRIGHTEST_DB = -4, 15
LEAST_POWER = 1e-6  # of a window, in µV²; less is a flat line

HOW_TO_READ = (
    f"Traces leave out drift and all above {HIGHEST_TRACED_HZ:g} Hz. The spectrogram shows power times "
    f"frequency, from {-DARKEST_DB} dB under each moment's mean (black) to {BRIGHTEST_DB} dB over it "
    "(cream); grey is no signal. Closed eyes usually show as a bright line near 10 Hz."
)


class EegSketch:
    """Takes the blocks of a signal in order, and draws them."""

    def __init__(self, electrodes: Sequence[str], rate_hz: float, start_s: float = 0.0) -> None:
        """`electrodes` names the rows of each block. All go into the spectrogram; the last few are traced."""
        self.start_s = start_s
        self._traced, self._rate_hz = electrodes[-MOST_TRACES:], rate_hz
        self._window = round(WINDOW_S * rate_hz)
        self._lows, self._highs = (TimeBins(f, len(self._traced), 1 / POINTS_HZ) for f in (np.fmin, np.fmax))
        self._power = TimeBins(np.add, len(FREQUENCIES_HZ), HOP_S)
        self._held = np.empty((len(electrodes), 0))
        self._first = 0  # the place of what is held, in samples
        self._traced_until = self._next_hop = 0

    @property
    def end_s(self) -> float:
        return self.start_s + self._end / self._rate_hz

    def add(self, block: Floats) -> None:
        kept = self._held[:, -round(CLOSE_UP_S * self._rate_hz) :]
        self._first, self._held = self._end - kept.shape[1], np.hstack([kept, block])
        self._add_traces(self._window)
        self._add_spectra()

    def skip(self, samples: int) -> None:
        """Leave a gap, at no cost."""
        self._add_traces(self._end - self._traced_until)
        self._first = self._traced_until = self._end + samples
        self._held = self._held[:, :0]

    def lanes(self, chart: Chart) -> list[Html]:
        """The range of each trace in each column, and the spectrogram."""
        self._add_traces(self._end - self._traced_until)
        times_s = self.start_s + self._highs.times_s.repeat(2)
        zigzags = np.stack([self._lows.values, self._highs.values], axis=-1).reshape(len(self._traced), -1)
        rows = zip(self._traced, zigzags, strict=True)
        return [
            *(chart.trace(name, times_s, row, self.reach_uv) for name, row in rows),
            *self.spectrogram(chart),
        ]

    @property
    def reach_uv(self) -> float:
        """How far the lanes' traces reach either side of zero."""
        return _reach_uv(np.fmax(self._highs.values, -self._lows.values), REACH_PERCENTILE)

    def spectrogram(self, chart: Chart) -> list[Html]:
        """One lane, or none for less than a window of signal."""
        power = self._power.values * FREQUENCIES_HZ[:, None]  # the slope of EEG would hide the rhythms
        if not power.size:
            return []
        levels_db = 10 * np.log10(np.where(power > 0, power, np.nan))
        shades = (levels_db - levels_db.mean(axis=0) - DARKEST_DB) / (BRIGHTEST_DB - DARKEST_DB)
        names = {f"{hz} Hz": (hz - LOWEST_HZ) / (HIGHEST_HZ - LOWEST_HZ) for hz in MARKED_HZ}
        return [chart.heat(names, shades, self.start_s + power.shape[1] * self._power.column_s)]

    def close_up(self, t: float) -> Html:
        """The waves that led to an alarm at `t`, which must lie in the last block."""
        end = round((t - self.start_s) * self._rate_hz) - self._first
        recent = self._held[-MOST_TRACES:, max(0, end - round(CLOSE_UP_S * self._rate_hz)) : max(1, end)]
        chart = Chart(t - CLOSE_UP_S, t)
        reach_uv = _reach_uv(np.abs(waves(recent, self._rate_hz)), 99)
        lanes = trace_lanes(chart, self._traced, recent, self._rate_hz, t, reach_uv)
        words = f"The {CLOSE_UP_S:g} s before the alarm at {clock(t)}, ±{reach_uv:g} µV"
        return tag("figure", tag("figcaption", words), chart.draw(words, *lanes))

    @property
    def _end(self) -> int:
        return self._first + int(self._held.shape[1])

    def _add_traces(self, piece: int) -> None:
        """Take as many pieces of this length as are waiting."""
        waiting = self._held[-MOST_TRACES:, self._traced_until - self._first :]
        if not 0 < piece <= waiting.shape[1]:
            return
        count = waiting.shape[1] // piece
        points = waves(waiting[:, : count * piece].reshape(len(waiting), count, piece), self._rate_hz)
        points = points.reshape(len(waiting), -1)
        places = self._traced_until + (np.arange(points.shape[1]) + 0.5) * count * piece / points.shape[1]
        self._lows.add(places / self._rate_hz, points)
        self._highs.add(places / self._rate_hz, points)
        self._traced_until += count * piece

    def _add_spectra(self) -> None:
        """Hop n is centred on the nth column at its narrowest. Wide columns need no overlap."""
        first = max(self._next_hop, math.ceil((self._first / self._rate_hz + WINDOW_S / 2) / HOP_S))
        step = round(min(self._power.column_s, WINDOW_S) / HOP_S)
        hops = np.arange(first, self._end / self._rate_hz / HOP_S, step)
        starts = np.rint(((hops + 0.5) * HOP_S - WINDOW_S / 2) * self._rate_hz).astype(int) - self._first
        whole = starts + self._window <= self._held.shape[1]
        if not whole.any():
            return
        windows = detrended(sliding_window_view(self._held, self._window, axis=1)[:, starts[whole]])
        spectra = np.fft.rfft(np.nan_to_num(windows) * np.hanning(self._window))
        power = np.abs(spectra[..., np.rint(FREQUENCIES_HZ * WINDOW_S).astype(int)]) ** 2
        total = power.sum(axis=-1, keepdims=True)
        usable = (total > LEAST_POWER) & (np.isnan(windows).mean(axis=-1, keepdims=True) < 0.5)
        shares = power / np.where(usable, total, np.inf)  # so that one artefact does not own its column
        self._power.add((hops[whole] + 0.5) * HOP_S, shares.sum(axis=0).T)
        self._next_hop = int(hops[whole][-1]) + step


def trace_lanes(
    chart: Chart, names: Sequence[str], microvolts: Floats, rate_hz: float, end_s: float, reach_uv: float
) -> list[Html]:
    """A lane for each electrode of a few seconds of signal."""
    points = waves(microvolts, rate_hz)
    times_s = np.linspace(end_s - microvolts.shape[1] / rate_hz, end_s, points.shape[1], endpoint=False)
    return [chart.trace(name, times_s, row, reach_uv) for name, row in zip(names, points, strict=True)]


def waves(microvolts: Floats, rate_hz: float) -> Floats:
    """Along the last axis: without drift and hum, at POINTS_HZ. What was lost stays NaN."""
    length = microvolts.shape[-1]
    count = max(1, round(length * POINTS_HZ / rate_hz))
    level = detrended(microvolts)
    spectrum = np.fft.rfft(np.nan_to_num(level))[..., : 1 + int(HIGHEST_TRACED_HZ * length / rate_hz)]
    lost = np.isnan(level[..., np.arange(count) * length // count])
    return np.where(lost, np.nan, np.fft.irfft(spectrum, count) * count / length)


def detrended(microvolts: Floats) -> Floats:
    """Less its best line along the last axis. Raw EEG rides on offsets thousands of times its size."""
    known = np.abs(microvolts) < 1e12  # no square of what is left can overflow
    values = np.where(known, microvolts, 0.0)
    count = np.maximum(known.sum(axis=-1, keepdims=True), 1)
    times = np.arange(microvolts.shape[-1]) * known
    times = (times - times.sum(axis=-1, keepdims=True) / count) * known
    slope = (times * values).sum(axis=-1, keepdims=True) / np.maximum((times**2).sum(-1, keepdims=True), 0.5)
    return np.where(known, values - values.sum(axis=-1, keepdims=True) / count - slope * times, np.nan)


def _reach_uv(sizes_uv: Floats, percentile: float) -> float:
    known = sizes_uv[np.isfinite(sizes_uv)]
    size_uv = np.percentile(known, percentile) if known.size else 0.0
    return next((reach for reach in REACHES_UV if reach >= size_uv), REACHES_UV[-1])
