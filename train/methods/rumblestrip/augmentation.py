"""Made-up drives to train on: a person's wake and dozing, spliced anew and through another headset."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.scoring.spans import REPORT_LEAD_S, Span, alert_spans, labelled_spans, report_times
from edge.signal.frontend import make_frontend
from edge.signal.plan import FASTEST_HZ, SLOWEST_HZ, Plan
from train.datasets import Drive, Label
from train.datasets.drive import SLEEP_STAGES, Kind
from train.datasets.signals import Microvolts
from train.datasets.weave import cross_faded, high_passed
from train.methods.examples import Example, example_of
from train.methods.rumblestrip import distortion
from train.methods.rumblestrip.distortion import Random

COPY_S, WAKE_ALONE_S = 150.0, 900.0
COPIES = (3, 40)  # the fewest and the most of one drive
SHORTEST_WAKE_S = 10.0
LEAD_S = (5.0, 200.0)  # of wake, before the first doze
BURST_SHARE, BURST_S = 0.4, (2.0, 3.5)
LENGTHS_S: dict[Kind, Span] = {
    "microsleep": (5, 20),
    "drowsy": (15, 60),
    "report": (REPORT_LEAD_S, REPORT_LEAD_S),
    **dict.fromkeys(("N1", "N2", "N3"), (40, 120)),
}
REPEATED_SHARE, SHORT_GAP_S, LONG_GAP_S = 0.25, (6.0, 15.0), (20.0, 50.0)
REOPENING_S = 3.0  # until a doze has left the window
MADE_UP_SHARE, MADE_UP_SIZE = 0.25, (6.0, 30.0)  # times the driver's waking alpha
OTHER_DAY_SHARE, OTHER_DAY_SIZE = 0.15, 0.5
ODD_START_SHARE, ODD_START_S = 0.05, (3.0, 12.0)
# Wake in bed has closed eyes and a tense jaw. For a driver's, up to so much of these bands is taken out.
IN_BED_HZ, MOST_REMOVED = ((8, 12), (16, 60)), (0.7, 0.4)
LATER_SHARE = 0.4  # of the copies go on at another time than their lead, as a long drive does
LIGHTENED_SHARE, LIGHTENED = 0.5, (0.4, 0.7)  # deep sleep less so much of its slow waves stands in for N2
NEIGHBOURED_SHARE = 0.6
SPEED_SPREAD = 0.06  # moves the alpha peak by about half a hertz


class Piece(NamedTuple):
    kind: Kind
    samples: Microvolts


def copies_of(drive: Drive, original: Example, random: Random) -> Iterator[Example]:
    """`original` is the drive's example. A drive without wake gives no baseline, and so no copies."""
    splicer = Splicer(drive, original.electrodes, random)
    if splicer.wake:
        wanted = math.sqrt(drive.duration_s / COPY_S) * (8 if splicer.dozes else 3)
        for _ in range(int(np.clip(wanted, *COPIES))):
            yield _example(drive, original, splicer.pieces(), random)


class Splicer:
    """Deals out wake and dozing in turn."""

    def __init__(self, drive: Drive, electrodes: Sequence[str], random: Random) -> None:
        self._rate_hz, self._random = drive.rate_hz, random
        self._samples = np.nan_to_num(high_passed(drive.read(electrodes), drive.rate_hz))
        self._wake_kind: Kind = "alert" if alert_spans(drive) else "W"
        wake = alert_spans(drive) or labelled_spans(drive, "W")
        self.wake = [(start_s, end_s) for start_s, end_s in wake if end_s - start_s >= SHORTEST_WAKE_S]
        dozes = {kind: labelled_spans(drive, kind) for kind in LENGTHS_S}
        dozes["report"] = [(t - REPORT_LEAD_S, t) for t in report_times(drive) if t >= REPORT_LEAD_S]
        self.dozes = {kind: spans for kind, spans in dozes.items() if spans}

    def pieces(self) -> list[Piece]:
        random = self._random
        gap_s = SHORT_GAP_S if random.random() < REPEATED_SHARE else LONG_GAP_S
        made_up = self._wake_kind == "alert" and random.random() < MADE_UP_SHARE
        made_up = made_up and "microsleep" not in self.dozes
        if not (made_up or self.dozes):
            return [Piece(self._wake_kind, self._excerpt(self.wake, WAKE_ALONE_S))]
        removed = [random.uniform(0, most) for most in MOST_REMOVED] if self._wake_kind == "W" else []
        wake = self._wake(LEAD_S[1] + 2 * COPY_S, removed)
        used = round(math.exp(random.uniform(*np.log(LEAD_S))) * self._rate_hz)
        pieces = [Piece(self._wake_kind, wake[:, :used])]
        if random.random() < LATER_SHARE:
            wake = self._wake(LEAD_S[1] + 2 * COPY_S, removed)
        while sum(piece.samples.shape[1] for piece in pieces) < COPY_S * self._rate_hz:
            pieces.append(self._made_up_closure(wake) if made_up else self._doze())
            length = round(random.uniform(*gap_s) * self._rate_hz)
            pieces.append(Piece(self._wake_kind, wake[:, used : used + length]))
            used += length
        return pieces

    def _wake(self, seconds: float, removed: Sequence[float]) -> Microvolts:
        """As unbroken as the labels allow, so that the baseline meets the drift of real wake."""
        parts = [self._excerpt(self.wake, seconds, from_anywhere=True)]
        while (lacking := seconds * self._rate_hz - sum(part.shape[1] for part in parts)) > 0:
            parts.append(self._excerpt(self.wake, max(SHORTEST_WAKE_S, lacking / self._rate_hz)))
        wake = cross_faded(parts, self._rate_hz)
        for share, band_hz in zip(removed, IN_BED_HZ, strict=False):
            wake -= share * distortion.band_passed(wake, self._rate_hz, *band_hz)
        return wake

    def _doze(self) -> Piece:
        kind = list(self.dozes)[self._random.integers(len(self.dozes))]
        samples = self._excerpt(self.dozes[kind], self._length_s(kind))
        if kind == "N3" and self._random.random() < LIGHTENED_SHARE:
            slow_waves = distortion.band_passed(samples, self._rate_hz, 0.3, self._random.uniform(3, 6))
            return Piece("N2", samples - self._random.uniform(*LIGHTENED) * slow_waves)
        return Piece(kind, samples)

    def _made_up_closure(self, wake: Microvolts) -> Piece:
        """Or a lab that recorded no closure would teach the network to stay silent on its amplifier."""
        random, samples = self._random, self._excerpt(self.wake, self._length_s("microsleep"))
        peak_hz, half_width_hz = random.uniform(8.5, 11.5), random.uniform(0.3, 1.0)
        shape = 1, samples.shape[1]
        alpha = distortion.band_noise(
            peak_hz - half_width_hz, peak_hz + half_width_hz, shape, self._rate_hz, random
        )
        waking_uv = distortion.band_rms(wake[:1, : round(30 * self._rate_hz)], self._rate_hz, 8, 12)
        return Piece(
            "microsleep", samples + waking_uv * math.exp(random.uniform(*np.log(MADE_UP_SIZE))) * alpha
        )

    def _length_s(self, kind: Kind) -> float:
        is_burst = kind == "microsleep" and self._random.random() < BURST_SHARE
        return self._random.uniform(*(BURST_S if is_burst else LENGTHS_S[kind]))

    def _excerpt(self, spans: Sequence[Span], seconds: float, from_anywhere: bool = False) -> Microvolts:
        """Up to `seconds` of one of the spans, the longer the likelier."""
        lengths_s = np.diff(spans)[:, 0]
        start_s, end_s = spans[self._random.choice(len(spans), p=lengths_s / lengths_s.sum())]
        start_s += self._random.uniform(
            0, max(0, end_s - start_s - (SHORTEST_WAKE_S if from_anywhere else seconds))
        )
        return self._samples[
            :, round(start_s * self._rate_hz) : round(min(end_s, start_s + seconds) * self._rate_hz)
        ]


def _example(drive: Drive, original: Example, pieces: list[Piece], random: Random) -> Example:
    rate_hz = float(np.clip(round(drive.rate_hz * random.lognormal(0, SPEED_SPREAD)), SLOWEST_HZ, FASTEST_HZ))
    samples = cross_faded([piece.samples for piece in pieces], rate_hz)
    asleep = any(piece.kind in SLEEP_STAGES for piece in pieces)
    if random.random() < OTHER_DAY_SHARE:  # as if the baseline had been stored on another day
        lead = samples[:, : min(pieces[0].samples.shape[1], samples.shape[1] // 2)]
        lead[:] = distortion.random_frequency_response(lead, rate_hz, random, OTHER_DAY_SIZE)
    if random.random() < ODD_START_SHARE:
        start = samples[:, : min(pieces[0].samples.shape[1], round(random.uniform(*ODD_START_S) * rate_hz))]
        start[:] = distortion.start_up(start, rate_hz, random)
    if not original.spec.program.names_electrodes:
        if len(samples) == 1 and asleep and random.random() < NEIGHBOURED_SHARE:
            samples = distortion.with_neighbours(samples, rate_hz, random)
        samples = samples[
            random.permutation(len(samples))[: random.choice([1, 2, 3, len(samples), len(samples)])]
        ]
    samples = distortion.through_a_headset(samples, rate_hz, random, asleep)
    records = make_frontend(Plan(original.spec, rate_hz), range(len(samples))).push(samples)
    copy = replace(drive, labels=tuple(_labels(pieces, rate_hz)))
    electrodes = (original.electrodes * len(samples))[: len(samples)]
    return example_of(copy, original.spec, electrodes, b"".join(records))


def _labels(pieces: Sequence[Piece], rate_hz: float) -> Iterator[Label]:
    t, after_a_doze = 0.0, False
    for kind, samples in pieces:
        start_s, t = t, t + samples.shape[1] / rate_hz
        is_doze = kind in LENGTHS_S
        if kind == "report":
            yield Label(t, t, kind)
        else:
            yield Label(start_s + REOPENING_S * (after_a_doze and not is_doze), t, kind)
        after_a_doze = is_doze
