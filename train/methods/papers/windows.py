"""Which windows of the drives become cases. Only the labels are consulted."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.scoring.spans import REPORT_LEAD_S, Span, alert_spans, drowsy_spans, report_times
from train.datasets import Drive

SLACK_S = 1e-6  # a window that fits exactly must not be lost to rounding
TRIMS_PER_SESSION = 3  # a stretch shorter than this many trims is an episode, and is kept whole


@dataclass(frozen=True)
class Framing:
    """Windows of `window_s` start every `hop_s`, and keep `trim_s` from the ends of recordings and labels."""

    window_s: float
    hop_s: float
    trim_s: float = 0.0


@dataclass(frozen=True, order=True)
class Window:
    drive: int  # its place in the list of drives
    start_s: float
    drowsy: bool


def balanced_windows(drives: Sequence[Drive], framing: Framing, most: int | None, seed: int) -> list[Window]:
    """As many alert as drowsy windows of each driver, and `most` of each at most, so chance scores 50 %."""
    pools: dict[str, tuple[list[Window], list[Window]]] = defaultdict(lambda: ([], []))
    for place, drive in enumerate(drives):
        for drowsy, starts_s in enumerate((alert_starts(drive, framing), drowsy_starts(drive, framing))):
            pools[drive.driver][drowsy].extend(Window(place, start_s, bool(drowsy)) for start_s in starts_s)
    random = np.random.default_rng(seed)
    chosen = []
    for alert_pool, drowsy_pool in pools.values():
        count = min(len(alert_pool), len(drowsy_pool), most or len(alert_pool))
        for pool in alert_pool, drowsy_pool:
            chosen += [pool[index] for index in random.permutation(len(pool))[:count]]
    return sorted(chosen)


def alert_starts(drive: Drive, framing: Framing) -> list[float]:
    return _within_recording(_tiled(alert_spans(drive), framing), drive, framing)


def drowsy_starts(drive: Drive, framing: Framing) -> list[float]:
    """A report marks a moment, so a window too long for its lead-up ends at the report."""
    starts_s = _tiled(drowsy_spans(drive), framing)
    if framing.window_s > REPORT_LEAD_S:
        starts_s = sorted({*starts_s, *(report_s - framing.window_s for report_s in report_times(drive))})
    return _within_recording(starts_s, drive, framing)


def _tiled(spans: list[Span], framing: Framing) -> list[float]:
    starts_s: list[float] = []
    for start_s, end_s in spans:
        trim_s = framing.trim_s if end_s - start_s >= TRIMS_PER_SESSION * framing.trim_s else 0.0
        last_s = end_s - trim_s - framing.window_s
        starts_s += np.arange(start_s + trim_s, last_s + SLACK_S, framing.hop_s).tolist()
    return starts_s


def _within_recording(starts_s: list[float], drive: Drive, framing: Framing) -> list[float]:
    last_s = drive.duration_s - framing.trim_s - framing.window_s
    return [start_s for start_s in starts_s if framing.trim_s <= start_s <= last_s + SLACK_S]
