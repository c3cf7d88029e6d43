"""Eye closures, spliced from a person's one long open and one long closed stretch.

As recorded, such a drive has one onset or none, and often begins with closed eyes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from edge.scoring.spans import Span, labelled_spans
from train.datasets.drive import Drive, Label
from train.datasets.signals import EndToEnd, Microvolts, Signal, in_blocks

SHORTEST_OPEN_S = 40.0
SHORTEST_CLOSED_S = 30.0
LEAD_S, CLOSED_S, OPEN_S = 40, 10, 15  # of a woven drive
FEWEST_CLOSURES = 2  # the lead is shortened to make room for them
FADE_S = 0.25
REOPENING_S = 5.0  # unscored, since an alarm outlasts the closure
HIGH_PASS_HZ = 0.5  # or the drift between two pieces would be a step at their join
SLACK_S = 1e-6


def long_stretches(drive: Drive) -> tuple[Span, Span] | None:
    """The open and the closed stretch, if the labels are just one long stretch of each."""
    opened, closed = labelled_spans(drive, "alert"), labelled_spans(drive, "microsleep")
    if drive.woven or not _holds_only(drive, "alert", "microsleep") or len(opened) != 1 or len(closed) != 1:
        return None
    (open_from_s, open_to_s), (closed_from_s, closed_to_s) = opened[0], closed[0]
    if open_to_s - open_from_s < SHORTEST_OPEN_S or closed_to_s - closed_from_s < SHORTEST_CLOSED_S:
        return None
    return opened[0], closed[0]


def weave(drive: Drive) -> Drive | None:
    """After a lead of open eyes, closed and open eyes in turn. None without the two long stretches."""
    if not (stretches := long_stretches(drive)):
        return None
    (open_from_s, open_to_s), (closed_from_s, closed_to_s) = stretches
    all_open_s = open_to_s - open_from_s
    lead_s = min(LEAD_S, all_open_s - FEWEST_CLOSURES * OPEN_S)
    room = (all_open_s - lead_s) / OPEN_S, (closed_to_s - closed_from_s) / CLOSED_S
    count = math.floor(min(room) + SLACK_S)
    pieces = [(open_from_s, open_from_s + lead_s)]
    for number in range(count):
        closure_s, reopening_s = closed_from_s + number * CLOSED_S, pieces[-1][1]
        ends_s = open_to_s if number == count - 1 else reopening_s + OPEN_S  # no open time is wasted
        pieces += [(closure_s, closure_s + CLOSED_S), (reopening_s, ends_s)]
    return spliced(drive, stretches, pieces)


def spliced(drive: Drive, stretches: tuple[Span, Span], pieces: Sequence[Span]) -> Drive:
    """`pieces` are of the open and of the closed stretch in turn."""
    signal = Spliced(drive.signal, stretches, tuple(pieces))
    return replace(drive, signal=signal, labels=tuple(_labels(pieces)), woven=True)


def paired(drives: Sequence[Drive]) -> list[Drive]:
    """Where a person's open and closed stretches are their only two recordings, they become one drive."""
    people = defaultdict(list)
    for place, drive in enumerate(drives):
        people[drive.dataset, drive.driver].append(place)
    kept = dict(enumerate(drives))
    for places in people.values():
        if len(places) == 2 and (both := _joined(*(drives[place] for place in places))):
            kept[places[0]] = both
            del kept[places[1]]
    return list(kept.values())


@dataclass(frozen=True)
class Spliced:
    """`pieces` of the source, end to end. Each lies in one of the `stretches`, which are filtered apart."""

    source: Signal
    stretches: tuple[Span, ...]
    pieces: tuple[Span, ...]

    @property
    def files(self) -> tuple[Path, ...]:
        return self.source.files

    @property
    def rate_hz(self) -> float:
        return self.source.rate_hz

    @property
    def electrodes(self) -> Sequence[str]:
        return self.source.electrodes

    @property
    def duration_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self.pieces)

    def blocks(self, electrodes: Sequence[str]) -> Iterator[Microvolts]:
        samples = np.concatenate(list(self.source.blocks(electrodes)), axis=1)
        for stretch in self.stretches:
            samples[:, self._slice(stretch)] = high_passed(samples[:, self._slice(stretch)], self.rate_hz)
        return in_blocks(cross_faded([samples[:, self._slice(span)] for span in self.pieces], self.rate_hz))

    def _slice(self, span: Span) -> slice:
        return slice(round(span[0] * self.rate_hz), round(span[1] * self.rate_hz))


def cross_faded(pieces: Sequence[Microvolts], rate_hz: float) -> Microvolts:
    """End to end. The pieces are unrelated, so the fade keeps the sum of their powers, not amplitudes."""
    angles = np.linspace(0, np.pi / 2, round(FADE_S * rate_hz))
    faded = [piece.copy() for piece in pieces]
    for before, piece in pairwise(faded):
        fade = angles[: min(before.shape[1], piece.shape[1])]
        tail = before[:, ::-1][:, : len(fade)]  # mirrored: what really followed may be of the other stretch
        piece[:, : len(fade)] = piece[:, : len(fade)] * np.sin(fade) + tail * np.cos(fade)
    return np.hstack(faded)


def _labels(pieces: Sequence[Span]) -> Iterator[Label]:
    t = 0.0
    for number, (start_s, end_s) in enumerate(pieces):
        begins_s, t = t, t + end_s - start_s
        if number % 2:
            yield Label(begins_s, t, "microsleep")
        else:
            yield Label(min(t, begins_s + REOPENING_S) if number else 0.0, t, "alert")


def high_passed(microvolts: Microvolts, rate_hz: float) -> Microvolts:
    """Lost samples stay lost, and the filter runs through the rest as if they were not there."""
    sections, filtered = butter(2, HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos"), microvolts.copy()
    for row in filtered:
        if count := (known := np.isfinite(row)).sum():
            padding = min(count - 1, round(rate_hz / HIGH_PASS_HZ))
            row[known] = sosfiltfilt(sections, row[known], padtype="even", padlen=padding)
    return filtered


def _joined(*two: Drive) -> Drive | None:
    first, second = sorted(two, key=lambda drive: not _holds_only(drive, "alert"))
    alike = (first.rate_hz, first.electrodes) == (second.rate_hz, second.electrodes)
    if not (alike and _holds_only(first, "alert") and _holds_only(second, "microsleep")):
        return None
    shift_s = first.duration_s
    later = (
        replace(label, start_s=label.start_s + shift_s, end_s=label.end_s + shift_s)
        for label in second.labels
    )
    signal = EndToEnd((first.signal, second.signal))
    both = replace(first, name=f"{first.name}+{second.name}", signal=signal, labels=(*first.labels, *later))
    return both if long_stretches(both) else None


def _holds_only(drive: Drive, *kinds: str) -> bool:
    return all(label.kind in kinds for label in drive.labels)
