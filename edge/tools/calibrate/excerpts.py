"""The parts of a labelled signal that a calibration needs: its open eyes, and each closure with a lead-in."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from edge.recordings import Block
from edge.recordings.excerpts import excerpts
from edge.recordings.labels import Label
from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from edge.scoring.spans import Span, merge
from edge.sources.source import Samples
from edge.tools.record.routine import CLOSED_S, OPENING_S

LEAD_S = 20.0
LONGEST_REACTION_S = 2.0  # unlabelled time up to this long before a closure is played too
MOST_OPEN_S, MOST_CLOSURES = 180.0, 12
LEVEL_S = 0.3  # either side of a join, a line is fitted to this much


class Closure(NamedTuple):
    start_s: float
    """In the signal that it was cut from."""
    microvolts: Samples
    """Open eyes, and from `onset` closed ones."""
    onset: int
    end: int
    """Of the closed eyes. A short closure is followed by whatever came next."""
    joined: bool
    """Its lead-in comes from elsewhere, so its delay is not that of a real onset."""


class Excerpts(NamedTuple):
    rate_hz: float
    electrodes: Sequence[str]
    opened: Samples
    """The open eyes, end to end."""
    closures: list[Closure]


def cut(
    rate_hz: float, electrodes: Sequence[str], blocks: Iterable[Samples], labels: Sequence[Label]
) -> Excerpts:
    """`alert` is open eyes and `microsleep` closed ones, in any order. A long closure counts as several."""
    closed = merge((label.start_s, label.end_s) for label in labels if label.kind == "microsleep")
    opened = _open_spans(labels, closed)
    pieces = _pieces(closed) if opened else []
    leads = [_lead_in(opened, start_s) for start_s, _ in pieces]
    trials = [(start_s, start_s + MICROSLEEP_LIMIT_S) for start_s, _ in pieces]
    spans = sorted({*opened, *trials, *(span for lead in leads for span in lead)})
    stream = (Block(microvolts, None) for microvolts in blocks)
    signal = dict(zip(spans, excerpts(stream, rate_hz, len(electrodes), spans), strict=True))

    def played(parts: Sequence[Span]) -> Samples:
        whole, shift = np.empty((len(electrodes), 0)), np.zeros((len(electrodes), 1))
        for before, part in zip([None, *parts], parts, strict=False):
            if before and before[1] != part[0]:
                shift = _step(whole, signal[part], rate_hz)
            whole = np.hstack([whole, signal[part] + shift])
        return whole

    closures = []
    for (start_s, end_s), lead, trial in zip(pieces, leads, trials, strict=True):
        onset = sum(signal[span].shape[1] for span in lead)
        end = onset + round((end_s - start_s) * rate_hz)
        closures.append(Closure(start_s, played([*lead, trial]), onset, end, lead[-1][1] != start_s))
    return Excerpts(rate_hz, electrodes, played(opened), closures)


def _open_spans(labels: Sequence[Label], closed: Sequence[Span]) -> list[Span]:
    """The first MOST_OPEN_S, without the seconds after a closure in which its alpha dies away."""
    spans, left_s = [], MOST_OPEN_S
    ends_s = np.array([-np.inf, *(end_s for _, end_s in closed)])
    alert = merge((label.start_s, label.end_s) for label in labels if label.kind == "alert")
    for start_s, end_s in alert:
        from_s = max(start_s, float(ends_s[ends_s.searchsorted(start_s, "right") - 1]) + OPENING_S)
        if (length_s := min(end_s - from_s, left_s)) > LEVEL_S:
            spans.append((from_s, min(end_s, from_s + left_s)))
            left_s -= length_s
    return spans


def _pieces(closed: Sequence[Span]) -> list[Span]:
    """Real onsets are taken first, then a piece for every CLOSED_S that a closure goes on."""
    pieces = [
        (start_s + number * CLOSED_S, end_s)
        for number in range(MOST_CLOSURES)
        for start_s, end_s in closed
        if not number or start_s + number * CLOSED_S + MICROSLEEP_LIMIT_S <= end_s
    ]
    return sorted(pieces[:MOST_CLOSURES])


def _lead_in(opened: Sequence[Span], closure_s: float) -> list[Span]:
    """The last LEAD_S of open eyes before the closure. What is lacking comes from the open eyes after it."""
    before = [span for span in opened if span[0] < closure_s]
    spans, left_s = [*opened[len(before) :], *before], LEAD_S
    if before and closure_s - before[-1][1] <= LONGEST_REACTION_S:
        spans[-1] = spans[-1][0], closure_s
    lead: list[Span] = []
    for start_s, end_s in reversed(spans):
        if left_s > LEVEL_S:
            lead.insert(0, (max(start_s, end_s - left_s), end_s))
            left_s -= end_s - start_s
    return lead


def _step(before: Samples, after: Samples, rate_hz: float) -> Samples:
    """What to add to each row of `after`. Electrodes drift by millivolts, which would be a pop at a join."""
    count, steps = round(LEVEL_S * rate_hz), np.zeros((len(before), 1))
    for row, sides in enumerate(zip(before, after, strict=True)):
        left, right = (side[np.isfinite(side)] for side in sides)
        if min(left.size, right.size) > 1:
            steps[row] = _level(left[::-1][:count]) - _level(right[:count])
    return steps


def _level(microvolts: Samples) -> float:
    """At the first sample, without rhythms and hum. A mean would lag behind the drift."""
    return float(np.polyfit(np.arange(len(microvolts)), microvolts, 1)[1])
