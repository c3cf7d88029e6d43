"""A recording in any format: microvolts on demand, each in its place in time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.electrodes import pick
from edge.errors import InputError
from edge.recordings import losses
from edge.recordings.columns import Annotation, Batch, Columns, Counts, Floats, Layout
from edge.recordings.decimation import Decimator, decimation_factor
from edge.recordings.limits import BLOCK_VALUES, check_gaps
from edge.recordings.motion import Hold
from edge.signal.plan import CLOCK_TOLERANCE, SLOWEST_HZ
from firmware_bridge.cyton import AccelerometerEqualiser

__all__ = ["Block", "Counts", "Floats", "Gap", "Recording", "Stretch"]


class Block(NamedTuple):
    microvolts: Floats
    """Electrodes x samples; NaN where lost."""
    acceleration: Floats | None
    """3 x samples in g, NaN where unknown; None if the file has none."""


class Gap(NamedTuple):
    samples: int


class Stretch(NamedTuple):
    """Consecutive samples as the file holds them."""

    microvolts: Floats
    """Electrodes x samples; NaN where the file has no number."""
    missing: Counts
    """How many samples were lost just before each one."""
    invalid: NDArray[np.bool_]
    """The samples that the recorder marked as filler."""
    marks: Sequence[tuple[int, str]] = ()
    """Events, each with the index of its sample."""
    acceleration: Floats | None = None

    @property
    def span(self) -> int:
        return len(self.missing) + int(self.missing.sum())

    @property
    def places(self) -> Counts:
        """Each sample's place in time, counted from the stretch's start."""
        return np.arange(len(self.missing)) + np.cumsum(self.missing)

    def annotations(self, start: int, rate_hz: float) -> list[Annotation]:
        """The marks, given the place at which the stretch starts."""
        places = np.append(self.places, self.span) + start
        return [Annotation(float(places[at] / rate_hz), 0.0, text) for at, text in self.marks]

    def play(self, longest_gap: float = math.inf) -> Iterator[Block | Gap]:
        """Blocks that stay small however long a gap is. A gap of over `longest_gap` samples is a Gap."""
        values = np.where(self.invalid, np.nan, self.microvolts) if self.invalid.any() else self.microvolts
        if not self.missing.any():
            yield Block(values, self.acceleration)
            return
        count = len(values)
        if self.acceleration is not None:
            values = np.vstack([values, self.acceleration])
        places, size, start = self.places, BLOCK_VALUES // max(1, len(values)), 0
        long_gaps = [
            (int(places[at]), int(self.missing[at])) for at in np.flatnonzero(self.missing > longest_gap)
        ]
        for resumes, samples in [*long_gaps, (self.span, 0)]:
            for left in range(start, resumes - samples, size):
                right = min(left + size, resumes - samples)
                block = np.full((len(values), right - left), np.nan)
                first, end = np.searchsorted(places, [left, right])
                block[:, places[first:end] - left] = values[:, first:end]
                yield Block(block[:count], None if self.acceleration is None else block[count:])
            if samples:
                yield Gap(samples)
            start = resumes


@dataclass(frozen=True)
class Recording:
    """Holds no samples and no open file, so it is cheap to keep and to send to another process."""

    columns: Columns
    layout: Layout
    timing: losses.Sampling
    electrodes: tuple[str, ...]
    scales: tuple[float, ...]
    """To microvolts, for each electrode."""
    g_per_unit: float = math.nan
    decimation: int = 1
    """By how much `rate_hz` and the blocks are slower than the file. Stretches keep the file's rate."""

    @property
    def path(self) -> Path:
        return self.columns.path

    @property
    def format(self) -> str:
        return self.layout.format

    @property
    def rate_hz(self) -> float:
        return self.timing.rate_hz / self.decimation

    def for_detector(self) -> "Recording":
        """The same recording, at a rate that the detector takes."""
        if self.rate_hz < SLOWEST_HZ * (1 - CLOCK_TOLERANCE):
            cure = "Record at a higher rate" + ("" if self.layout.fixed_rates_hz else ", or correct --rate")
            raise InputError(
                f"{self.path} is at {self.rate_hz:g} Hz; the detector needs {SLOWEST_HZ}. {cure}."
            )
        return replace(self, decimation=decimation_factor(self.timing.rate_hz))

    @cached_property
    def duration_s(self) -> float:
        """Gaps included. It costs a pass over the file unless a header gives it."""
        if not self.electrodes:
            return 0.0
        rows = None if self._shows_gaps else self.columns.row_count(self.layout.eeg[0])
        return (rows or sum(stretch.span for stretch in self.stretches([0]))) / self.timing.rate_hz

    @cached_property
    def annotations(self) -> tuple[Annotation, ...]:
        """Events in order, timed from the first sample."""
        found, start = list(self.columns.notes()), 0
        for stretch in self.stretches([0]) if self.layout.marker is not None else ():
            found += stretch.annotations(start, self.timing.rate_hz)
            start += stretch.span
        return tuple(sorted(found))

    def blocks(self, electrodes: Sequence[str] | None = None) -> Iterator[Floats]:
        """Microvolts, electrodes x samples, a bounded block at a time. A lost sample is NaN, in its place."""
        pieces = self.pieces(self.stretches(self._rows(electrodes)), math.inf)
        return (piece.microvolts for piece in pieces if isinstance(piece, Block))

    def play(
        self, electrodes: Sequence[str] | None = None, longest_gap_s: float = math.inf
    ) -> Iterator[Block | Gap]:
        """As `blocks`, with the accelerometer. A longer gap comes as one Gap, so that it costs nothing."""
        return self.pieces(self.stretches(self._rows(electrodes), motion=True), longest_gap_s)

    def pieces(self, stretches: Iterable[Stretch], longest_gap_s: float) -> Iterator[Block | Gap]:
        """`stretches`, played at `rate_hz`."""
        decimator = Decimator(self.decimation)
        for stretch in stretches:
            for piece in stretch.play(longest_gap_s * self.timing.rate_hz):
                if isinstance(piece, Gap):
                    yield Gap(decimator.skip(piece.samples))
                elif (block := Block(*decimator.push(*piece))).microvolts.size:
                    yield block

    def read(self, electrodes: Sequence[str] | None = None) -> Floats:
        """All blocks in one array."""
        return np.concatenate(list(self.blocks(electrodes)), axis=1)

    def stretches(self, rows: Sequence[int], motion: bool = False) -> Iterator[Stretch]:
        """The samples that are present, for these `rows` of `electrodes`."""
        layout, rate_hz, gaps = self.layout, self.timing.rate_hz, 0
        hold, equalise = Hold(rate_hz), AccelerometerEqualiser()
        read_rows = range(len(layout.eeg)) if layout.blank_filler else rows
        axes = layout.motion if motion else ()
        wanted = [*(layout.eeg[row] for row in read_rows), *axes, *layout.flags]
        scales = np.array([self.scales[row] for row in read_rows])[:, None]
        for (values, marks), missing in self._batches(wanted):
            gaps += int(missing.sum())
            check_gaps(self.path, gaps / rate_hz)
            eeg, readings, flags = np.split(values[: len(wanted)], np.cumsum([len(read_rows), len(axes)]))
            microvolts = np.multiply(eeg, scales, order="C")
            if layout.blank_filler:
                microvolts = layout.blank_filler(microvolts)[list(rows)]
            acceleration = hold(readings * self.g_per_unit) if axes else None
            if acceleration is not None and layout.cyton:
                acceleration = equalise(acceleration)
            yield Stretch(microvolts, missing, layout.marked_invalid(flags), marks, acceleration)

    @property
    def _shows_gaps(self) -> bool:
        return bool(self.timing.counting or self.timing.ticks_per_s)

    def _batches(self, wanted: Sequence[int]) -> Iterator[tuple[Batch, Counts]]:
        layout, timing = self.layout, self.timing
        if timing.polled or timing.overlapping:  # which rows repeat must not depend on the electrodes wanted
            batches = losses.timed(self.columns, [*wanted, *layout.eeg], layout)
            distinct = losses.without_repeats(batches, timing, len(wanted))
            return losses.with_missing(self.path, distinct, timing)
        if self._shows_gaps:
            return losses.with_missing(self.path, losses.timed(self.columns, wanted, layout), timing)
        return ((batch, np.zeros(batch.values.shape[1], np.int64)) for batch in self.columns.batches(wanted))

    def _rows(self, electrodes: Sequence[str] | None) -> Sequence[int]:
        if electrodes is None:
            return range(len(self.electrodes))
        return pick(electrodes, self.electrodes, str(self.path))
