"""Lanes over one time axis. Shapes are SVG that stretches; words are HTML, so a phone can read them."""

import math
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from edge.alarm.states import State
from edge.recordings.columns import runs_of
from edge.scoring.spans import Span
from edge.tools.pages.colours import SCORE_COLOUR, SPEED_COLOUR, STATE_COLOURS
from edge.tools.pages.html import INK, Html, data_url, tag

Floats = NDArray[np.float64]

WIDTH, HEIGHT = 2000, 100  # of every lane's own coordinates, which are whole numbers to keep pages small
MOST_COLUMNS = 1024
AXIS_LETTERS = 35  # of the times under a chart, as many as fit on a phone
LAST_TICK = 0.87  # of the width; a later one's label would not fit
TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)
HEAT_COLOURS = ((8, 8, 30), (70, 30, 120), (175, 55, 115), (245, 135, 70), (255, 245, 190))
NO_VALUE_COLOUR = (221, 226, 231)
HEAT_LEVELS = 32
KM_H_PER_M_S = 3.6
SPEED_STEP_KM_H = 50  # the speed's lane reaches a multiple of this


class TimeBins:
    """Values over time in fixed memory. When time outgrows the columns, neighbours are combined."""

    def __init__(self, combine: np.ufunc, rows: int, column_s: float) -> None:
        """`combine` is np.add, np.fmax or np.fmin. `column_s` is the width to start with."""
        self.column_s = column_s
        self._combine = combine
        self._empty = np.nan if combine.identity is None else combine.identity
        self._values = np.full((rows, MOST_COLUMNS), self._empty, np.float64)
        self._used = 0

    @property
    def values(self) -> Floats:
        return self._values[:, : self._used]

    @property
    def times_s(self) -> Floats:
        """The middle of each column."""
        return (np.arange(self._used, dtype=np.float64) + 0.5) * self.column_s

    def add(self, times_s: Floats, values: Floats) -> None:
        """`values` is rows x times."""
        if not len(times_s):
            return
        while times_s.max() >= MOST_COLUMNS * self.column_s:
            halved = self._combine(self._values[:, ::2], self._values[:, 1::2])
            self._values = np.hstack([halved, np.full_like(halved, self._empty)])
            self.column_s, self._used = 2 * self.column_s, math.ceil(self._used / 2)
        columns = (times_s / self.column_s).astype(int)
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        self._combine.at(self._values.T, columns[starts], self._combine.reduceat(values, starts, axis=1).T)
        self._used = max(self._used, int(columns.max()) + 1)


class Chart:
    """Each method makes one lane, and `draw` stacks them over the time axis."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self._start_s, self.length_s = start_s, max(end_s - start_s, 1.0)

    def draw(self, description: str, *lanes: Html) -> Html:
        place = {"data_start": self._start_s, "data_length": self.length_s}  # for a script to point at a time
        return tag("div", *lanes, self._axis(), class_="chart", role="img", aria_label=description, **place)

    def cursor(self, t: float) -> Html:
        """A line down all lanes. Give it to `draw` along with them."""
        return tag("div", class_="cursor", style=f"--share:{(t - self._start_s) / self.length_s:.4f}")

    def bands(self, name: str, spans: Mapping[str, Sequence[Span]], colours: Mapping[str, str]) -> Html:
        """Later colours are drawn over earlier ones. An outline keeps the briefest span visible."""
        end_s = self._start_s + self.length_s
        groups = []
        for kind, colour in colours.items():
            shown = [span for span in spans.get(kind, ()) if span[0] <= end_s and span[1] >= self._start_s]
            if shown:
                bands = (self._band(kind, *span) for span in shown)
                groups.append(tag("g", *bands, fill=colour, stroke=colour))
        return lane({name: 0.5}, 1.4, tag("g", *groups, stroke_width=2))

    def score(self, times_s: Floats, scores: Floats, threshold: float | None, longest_join_s: float) -> Html:
        """From 0 to 1. Scores further apart than `longest_join_s` have a hole between them."""
        shapes = [self._area(times_s, scores, longest_join_s, SCORE_COLOUR)]
        if threshold is not None:
            across = f"M0 {_y(np.array(threshold))}H{WIDTH}"
            shapes.append(tag("path", d=across, stroke=STATE_COLOURS[State.WARNING], stroke_dasharray="6 4"))
        return lane({"1": 0.9, "score": 0.5, "0": 0.1}, 5, *shapes)

    def speed(self, times_s: Floats, speeds_m_s: Floats, longest_join_s: float) -> Html:
        speeds_km_h = speeds_m_s * KM_H_PER_M_S
        top_km_h = SPEED_STEP_KM_H * max(1, math.ceil(np.nanmax(speeds_km_h) / SPEED_STEP_KM_H))
        area = self._area(times_s, speeds_km_h / top_km_h, longest_join_s, SPEED_COLOUR)
        return lane({str(top_km_h): 0.85, "km/h": 0.5, "0": 0.15}, 3, area)

    def trace(self, name: str, times_s: Floats, values: Floats, reach: float) -> Html:
        """A line that spans `reach` either side of zero. NaN breaks it."""
        xs, ys = self.x(times_s), _y(0.5 + np.nan_to_num(values) / (2 * reach))
        line = "".join(_line(xs[start:end], ys[start:end]) for start, end in runs_of(np.isfinite(values)))
        return lane({name: 0.5}, 3, tag("path", d=line, fill="none", stroke=INK, stroke_width=0.8))

    def heat(self, names: Mapping[str, float], shades: Floats, end_s: float) -> Html:
        """`shades` runs from 0 to 1, rows x columns with the first row lowest, until `end_s`. NaN is grey."""
        source, width = data_url("image/png", _png(shades[::-1])), self.x(np.array(end_s))
        image = tag("image", href=source, width=width, height=HEIGHT, preserveAspectRatio="none")
        return lane(names, 7, image)

    def x(self, times_s: Floats) -> NDArray[np.int64]:
        return np.rint(WIDTH * (times_s - self._start_s) / self.length_s).astype(np.int64)

    def _area(self, times_s: Floats, shares: Floats, longest_join_s: float, colour: str) -> Html:
        known = np.isfinite(shares)
        xs, ys = self.x(times_s[known]), _y(shares[known])
        breaks = np.flatnonzero(np.diff(times_s[known]) > longest_join_s) + 1
        runs = [run for run in zip(np.split(xs, breaks), np.split(ys, breaks), strict=True) if len(run[0])]
        outline = "".join(f"{_line(x, y)}V{HEIGHT}H{x[0]}z" for x, y in runs)
        return tag("path", d=outline, fill=colour, fill_opacity=0.35, stroke=colour)

    def _band(self, kind: str, start_s: float, end_s: float) -> Html:
        left, right = self.x(np.array([start_s, end_s])).clip(0, WIDTH)
        tip = tag("title", f"{kind} from {clock(start_s)} to {clock(end_s)}")
        return tag("rect", tip, x=left, width=max(1, right - left), height=HEIGHT)

    def _axis(self) -> Html:
        most_ticks = AXIS_LETTERS // len(clock(max(0, self._start_s + self.length_s)))
        least_s = self.length_s / most_ticks
        step_s = next((step for step in TICK_STEPS_S if step >= least_s), math.ceil(least_s))
        first_s = max(0, math.ceil(self._start_s / step_s)) * step_s
        ticks_s = range(first_s, math.floor(self._start_s + LAST_TICK * self.length_s) + 1, step_s)
        ticks = (
            tag("span", clock(t), style=f"left:{(t - self._start_s) / self.length_s:.1%}") for t in ticks_s
        )
        return tag("div", *ticks, class_="axis")


def lane(names: Mapping[str, float], height_rem: float, *shapes: Html) -> Html:
    """`names` stand at the left, each at its share of the height. Shapes lie within WIDTH x HEIGHT."""
    words = (tag("span", name, style=f"top:{1 - share:.0%}") for name, share in names.items())
    drawing = tag("svg", *shapes, viewBox=f"0 0 {WIDTH} {HEIGHT}", preserveAspectRatio="none")
    return tag("div", *words, drawing, class_="lane", style=f"height:{height_rem}rem")


def clock(seconds: float) -> str:
    """As 1:02:03."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _y(shares: Floats) -> NDArray[np.int64]:
    return np.asarray(np.rint(HEIGHT * (1 - shares.clip(0, 1))), np.int64)


def _line(xs: NDArray[np.int64], ys: NDArray[np.int64]) -> str:
    steps = np.diff([xs, ys]).T.ravel().tolist() or [0, 0]
    return f"M{xs[0]} {ys[0]}l" + " ".join(map(str, steps)).replace(" -", "-")


def _png(shades: Floats) -> bytes:
    stops = np.linspace(0, HEAT_LEVELS - 1, len(HEAT_COLOURS))
    ramp = [np.interp(range(HEAT_LEVELS), stops, channel) for channel in zip(*HEAT_COLOURS, strict=True)]
    palette = np.vstack([np.transpose(ramp), NO_VALUE_COLOUR]).astype(np.uint8)
    levels = np.nan_to_num(np.rint(shades.clip(0, 1) * (HEAT_LEVELS - 1)), nan=HEAT_LEVELS).astype(np.uint8)
    rows = np.pad(levels, ((0, 0), (1, 0)))  # each begins with 0, for no filter
    header = struct.pack(">2I5B", *levels.shape[::-1], 8, 3, 0, 0, 0)  # 8 bits a pixel, from a palette
    chunks: Iterable[bytes] = (
        b"IHDR" + header,
        b"PLTE" + palette.tobytes(),
        b"IDAT" + zlib.compress(rows.tobytes()),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
