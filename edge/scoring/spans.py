"""Which seconds of a drive count as alert, and which as drowsy. No second is both."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from edge.recordings.labels import STAGES, Kind, Label

Span = tuple[float, float]

REPORT_LEAD_S = 15.0  # a driver says so only after the episode
REPORT_CLEARANCE_S = 60.0  # nearer to a report than this, unmarked time is not taken for alert


class Labelled(Protocol):
    """A drive, as far as its labels go."""

    @property
    def labels(self) -> Sequence[Label]: ...

    @property
    def duration_s(self) -> float: ...


def report_times(drive: Labelled) -> list[float]:
    return sorted(label.start_s for label in drive.labels if label.kind == "report")


def drowsy_spans(drive: Labelled) -> list[Span]:
    """Time labelled drowsy or microsleep, and the lead-up to each report."""
    lead_ups = [(max(0.0, t - REPORT_LEAD_S), t) for t in report_times(drive)]
    return merge(labelled_spans(drive, "drowsy", "microsleep") + lead_ups)


def alert_spans(drive: Labelled) -> list[Span]:
    """Time labelled alert or, in a drive with reports and no such label, time far from every report."""
    spans = labelled_spans(drive, "alert")
    reports = report_times(drive)
    if reports and not spans:
        near_reports = [(t - REPORT_CLEARANCE_S, t + REPORT_CLEARANCE_S) for t in reports]
        spans = subtract([(0.0, drive.duration_s)], near_reports + labelled_spans(drive, *STAGES))
    return subtract(spans, drowsy_spans(drive))


def merge(spans: Iterable[Span]) -> list[Span]:
    """The same time as sorted spans that neither touch nor are empty."""
    return [(start, end) for start, end in joined_spans(spans, 0.0) if end > start]


def joined_spans(spans: Iterable[Span], gap_s: float) -> list[Span]:
    """In order, with those at most `gap_s` apart as one."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start - joined[-1][1] <= gap_s:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def subtract(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """The time in `spans` that is not in `holes`."""
    ahead = merge(holes)[::-1]
    left: list[Span] = []
    for start, end in merge(spans):
        while ahead and ahead[-1][0] < end:
            hole_start, hole_end = ahead[-1]
            left.append((start, hole_start))
            start = max(start, hole_end)
            if hole_end > end:
                break  # it may reach into the next span too
            ahead.pop()
        left.append((start, end))
    return [(start, end) for start, end in left if end > start]


def labelled_spans(drive: Labelled, *kinds: Kind) -> list[Span]:
    """Time under any of these labels, such as a sleep stage."""
    return merge((label.start_s, label.end_s) for label in drive.labels if label.kind in kinds)
