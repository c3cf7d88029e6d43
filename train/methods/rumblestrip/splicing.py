"""Cuts one drive into excerpts of wake and of dozing, and deals them out in a new order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.scoring.spans import REPORT_LEAD_S, Span, alert_spans, labelled_spans, report_times
from train.datasets import Drive, Label
from train.datasets.drive import SLEEP_STAGES, Kind
from train.datasets.signals import Microvolts
from train.datasets.weave import cross_faded, high_passed
from train.methods.rumblestrip import distortion
from train.methods.rumblestrip.distortion import Random, log_uniform

# A pair is a range to draw from, and a share is the chance that something is done.
COPY_S = 150.0  # dozes are added until a copy is this long
WAKE_ONLY_S = 900.0  # the longest copy of a drive without dozes
SHORTEST_WAKE_S = 10.0  # shorter spans of wake are not used
LEAD_S = (5.0, 200.0)  # of wake before the first doze, so that baselines are both young and settled
LATER_SHARE = 0.4  # of the copies go on at another time than their lead, as a long drive does

DOZE_S: dict[Kind, Span] = {
    "microsleep": (5, 20),
    "drowsy": (15, 60),
    "report": (REPORT_LEAD_S, REPORT_LEAD_S),
    "N1": (40, 120),
    "N2": (40, 120),
    "N3": (40, 120),
}
BURST_SHARE = 0.4  # of the closures are cut short...
BURST_S = (2.0, 3.5)  # ...to this
LONG_GAP_S = (20.0, 50.0)  # of wake between dozes
SHORT_GAP_SHARE = 0.25  # of the copies doze again and again...
SHORT_GAP_S = (6.0, 15.0)  # ...with only this between
REOPENING_S = 3.0  # of wake have no label, until a doze has left the window

# Without made-up closures, a lab that recorded none would teach the network to stay silent on its amplifier.
MADE_UP_SHARE = 0.25
CLOSED_FIRST_SHARE = 0.3  # of the sleeps follow one, so that alpha just before does not speak against them
MADE_UP_SIZE = (6.0, 30.0)  # times the driver's waking alpha
MADE_UP_PEAK_HZ = (8.5, 11.5)
MADE_UP_HALF_WIDTH_HZ = (0.3, 1.0)
WAKING_ALPHA_S = 30  # of wake give the size of that alpha

# Wake in bed has closed eyes and a tense jaw. To pass for a driver's, it loses some alpha and some muscle.
ALPHA_HZ = (8, 12)
MUSCLE_HZ = (16, 60)
MOST_REMOVED_IN_BED = {ALPHA_HZ: 0.7, MUSCLE_HZ: 0.4}

# Deep sleep with weaker slow waves stands in for N2.
LIGHTENED_SHARE = 0.5
SLOW_WAVES_FROM_HZ = 0.3
SLOW_WAVES_TO_HZ = (3, 6)
SLOW_WAVES_REMOVED = (0.4, 0.7)

BandShares = dict[tuple[int, int], float]


class Piece(NamedTuple):
    kind: Kind
    samples: Microvolts


class Splicer:
    def __init__(self, drive: Drive, electrodes: Sequence[str], random: Random) -> None:
        self._rate_hz = drive.rate_hz
        self._random = random
        self._samples = np.nan_to_num(high_passed(drive.read(electrodes), drive.rate_hz))

        self._wake_kind: Kind = "alert" if alert_spans(drive) else "W"
        wake = alert_spans(drive) or labelled_spans(drive, "W")
        self.wake = [(start_s, end_s) for start_s, end_s in wake if end_s - start_s >= SHORTEST_WAKE_S]

        dozes = {kind: labelled_spans(drive, kind) for kind in DOZE_S}
        dozes["report"] = [(t - REPORT_LEAD_S, t) for t in report_times(drive) if t >= REPORT_LEAD_S]
        self.dozes = {kind: spans for kind, spans in dozes.items() if spans}

    def pieces(self) -> list[Piece]:
        """One new drive: a lead of wake, then dozes and wake in turn."""
        random = self._random
        gap_s = SHORT_GAP_S if random.random() < SHORT_GAP_SHARE else LONG_GAP_S
        may_make_up = self._wake_kind == "alert" and random.random() < MADE_UP_SHARE
        makes_up = may_make_up and "microsleep" not in self.dozes
        if not (makes_up or self.dozes):
            return [Piece(self._wake_kind, self._excerpt(self.wake, WAKE_ONLY_S))]

        removed: BandShares = {}
        if self._wake_kind == "W":
            removed = {band_hz: random.uniform(0, most) for band_hz, most in MOST_REMOVED_IN_BED.items()}
        wake = self._long_wake(removed)
        used = round(log_uniform(LEAD_S, random) * self._rate_hz)
        pieces = [Piece(self._wake_kind, wake[:, :used])]
        if random.random() < LATER_SHARE:
            wake = self._long_wake(removed)

        while sum(piece.samples.shape[1] for piece in pieces) < COPY_S * self._rate_hz:
            doze = self._made_up_closure(wake) if makes_up else self._doze()
            if doze.kind in SLEEP_STAGES and random.random() < CLOSED_FIRST_SHARE:
                pieces.append(self._made_up_closure(wake))
            pieces.append(doze)
            gap = round(random.uniform(*gap_s) * self._rate_hz)
            pieces.append(Piece(self._wake_kind, wake[:, used : used + gap]))
            used += gap
        return pieces

    def _long_wake(self, removed: BandShares) -> Microvolts:
        """Enough for any copy, and as unbroken as the labels allow, so that the baseline meets real drift."""
        seconds = LEAD_S[1] + 2 * COPY_S
        parts = [self._excerpt(self.wake, seconds, from_anywhere=True)]
        while (lacking := seconds * self._rate_hz - sum(part.shape[1] for part in parts)) > 0:
            parts.append(self._excerpt(self.wake, max(SHORTEST_WAKE_S, lacking / self._rate_hz)))
        wake = cross_faded(parts, self._rate_hz)
        for band_hz, share in removed.items():
            wake -= share * distortion.band_passed(wake, self._rate_hz, *band_hz)
        return wake

    def _doze(self) -> Piece:
        random = self._random
        kind = list(self.dozes)[random.integers(len(self.dozes))]
        samples = self._excerpt(self.dozes[kind], self._length_s(kind))
        if kind == "N3" and random.random() < LIGHTENED_SHARE:
            high_hz = random.uniform(*SLOW_WAVES_TO_HZ)
            slow_waves = distortion.band_passed(samples, self._rate_hz, SLOW_WAVES_FROM_HZ, high_hz)
            return Piece("N2", samples - random.uniform(*SLOW_WAVES_REMOVED) * slow_waves)
        return Piece(kind, samples)

    def _made_up_closure(self, wake: Microvolts) -> Piece:
        """Wake, with narrow-band noise added as alpha."""
        random = self._random
        samples = self._excerpt(self.wake, self._length_s("microsleep"))
        peak_hz = random.uniform(*MADE_UP_PEAK_HZ)
        half_width_hz = random.uniform(*MADE_UP_HALF_WIDTH_HZ)
        band_hz = peak_hz - half_width_hz, peak_hz + half_width_hz
        alpha = distortion.band_noise(*band_hz, (1, samples.shape[1]), self._rate_hz, random)

        first_wake = wake[:1, : round(WAKING_ALPHA_S * self._rate_hz)]
        waking_uv = distortion.band_rms(first_wake, self._rate_hz, *ALPHA_HZ)
        size_uv = waking_uv * log_uniform(MADE_UP_SIZE, random)
        return Piece("microsleep", samples + size_uv * alpha)

    def _length_s(self, kind: Kind) -> float:
        is_burst = kind == "microsleep" and self._random.random() < BURST_SHARE
        return self._random.uniform(*(BURST_S if is_burst else DOZE_S[kind]))

    def _excerpt(self, spans: Sequence[Span], seconds: float, from_anywhere: bool = False) -> Microvolts:
        """Up to `seconds` of one span, the longer the likelier. `from_anywhere` allows a late start."""
        lengths_s = np.diff(spans)[:, 0]
        start_s, end_s = spans[self._random.choice(len(spans), p=lengths_s / lengths_s.sum())]
        needed_s = SHORTEST_WAKE_S if from_anywhere else seconds
        start_s += self._random.uniform(0, max(0, end_s - start_s - needed_s))
        end_s = min(end_s, start_s + seconds)
        return self._samples[:, round(start_s * self._rate_hz) : round(end_s * self._rate_hz)]


def labels_of(pieces: Sequence[Piece], rate_hz: float) -> Iterator[Label]:
    start_s, after_a_doze = 0.0, False
    for kind, samples in pieces:
        end_s = start_s + samples.shape[1] / rate_hz
        is_doze = kind in DOZE_S
        if kind == "report":
            yield Label(end_s, end_s, kind)
        elif after_a_doze and not is_doze:
            yield Label(start_s + REOPENING_S, end_s, kind)
        else:
            yield Label(start_s, end_s, kind)
        start_s, after_a_doze = end_s, is_doze
