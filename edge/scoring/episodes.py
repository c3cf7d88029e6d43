"""What an alarm has to catch, and how false alarms are counted. Hop i is decided at (i + 1) x hop_s."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.scoring.spans import REPORT_LEAD_S, Labelled, Span, labelled_spans, report_times

MICROSLEEP_LIMIT_S = 6.0  # an alarm later than this has not caught it
DROWSY_PIECE_S = 60.0  # a long drowsy label counts once a minute
REPEAT_S = 10.0  # a false alarm that stays on counts again this often


class Episode(NamedTuple):
    """It is caught if an alarm is on in `hops`. A microsleep's delay is sought in `lasting`."""

    kind: Literal["report", "microsleep", "drowsy"]
    t: float
    hops: slice
    lasting: slice


def hop_mask(spans: Iterable[Span], hop_s: float, count: int) -> NDArray[np.bool_]:
    mask = np.zeros(count, bool)
    for start_s, end_s in spans:
        mask[_decided_in(start_s, end_s, hop_s)] = True
    return mask


def episodes_of(drive: Labelled, hop_s: float) -> Iterator[Episode]:
    for t in report_times(drive):
        hops = _in_force(t - REPORT_LEAD_S, t, hop_s)
        yield Episode("report", t, hops, hops)
    for label in drive.labels:
        if label.kind == "microsleep":
            limit_s = label.start_s + MICROSLEEP_LIMIT_S
            in_time, lasting = (
                _in_force(label.start_s, t, hop_s) for t in (limit_s, max(limit_s, label.end_s))
            )
            yield Episode("microsleep", label.start_s, in_time, lasting)
    for start_s, end_s in labelled_spans(drive, "drowsy"):
        edges = np.linspace(start_s, end_s, max(1, round((end_s - start_s) / DROWSY_PIECE_S)) + 1).tolist()
        for begins_s, ends_s in pairwise(edges):
            hops = _decided_in(begins_s, ends_s, hop_s)
            yield Episode("drowsy", begins_s, hops, hops)


def count_false_alarms(hops: NDArray[np.intp], hop_s: float) -> int:
    """`hops` are the indices at which an alarm is on in alert time."""
    edges = np.concatenate(([0], (hops[1:] - hops[:-1] > 1).nonzero()[0] + 1, [len(hops)]))
    return int(np.ceil((edges[1:] - edges[:-1]) * hop_s / REPEAT_S).sum())


def _decided_in(start_s: float, end_s: float, hop_s: float) -> slice:
    """The hops decided from `start_s` up to, but not at, `end_s`."""
    first, last = (max(0, math.ceil(t / hop_s - 1e-9) - 1) for t in (start_s, end_s))
    return slice(first, last)


def _in_force(start_s: float, end_s: float, hop_s: float) -> slice:
    """The hops whose decision stands at some moment from `start_s` to `end_s`."""
    return slice(max(0, math.floor(start_s / hop_s) - 1), math.floor(end_s / hop_s))
