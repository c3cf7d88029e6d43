"""The ways in which closed eyes are tried on a person with one long open and one long closed stretch."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from edge.scoring.spans import Span, alert_spans
from train.datasets.drive import Drive, Label
from train.datasets.weave import Spliced, long_stretches, spliced

CLOSURE_TRIALS = ("single", "burst", "early")
TRIES = 6  # of a single closure, and of a burst, for each person
LEAD_S = (30.0, 120.0)  # of open eyes before one
BURST_S = 2.5  # in a real doze, alpha fades about this soon with the eyes still shut
EARLY_LEADS_S = (5.0, 15.0)  # as in anyone's first test at a desk
EARLY_CLOSURES, EARLY_CLOSURE_S = 4, 10.0


def open_eyes(drive: Drive) -> Drive | None:
    """The open stretch alone, as recorded, so that its false alarms are counted from a cold start."""
    if not (stretches := long_stretches(drive)):
        return None
    signal = Spliced(drive.signal, (), stretches[:1])
    return replace(drive, signal=signal, labels=(Label(0.0, signal.duration_s, "alert"),))


def closure_trials(drive: Drive) -> Iterator[tuple[str, Drive]]:
    """Each with its kind: a `single` closure, a `burst`, or `early` ones that fill half of the time."""
    if not (stretches := long_stretches(drive)):
        return
    (open_s, open_to_s), (closed_s, closed_to_s) = stretches
    longest_lead_s = min(LEAD_S[1], open_to_s - open_s - MICROSLEEP_LIMIT_S)
    leads_s = np.linspace(LEAD_S[0], longest_lead_s, TRIES).tolist()
    onsets_s = np.linspace(closed_s, closed_to_s - MICROSLEEP_LIMIT_S, TRIES + 2)[1:-1].tolist()
    for lead_s, onset_s in zip(leads_s, onsets_s, strict=True):
        lead = open_s, open_s + lead_s
        for kind, length_s in (("single", MICROSLEEP_LIMIT_S), ("burst", BURST_S)):
            reopened = lead[1], lead[1] + MICROSLEEP_LIMIT_S
            yield kind, spliced(drive, stretches, [lead, (onset_s, onset_s + length_s), reopened])
    for lead_s in EARLY_LEADS_S:
        yield "early", spliced(drive, stretches, _in_turn(*stretches, lead_s))


def with_rest_marked(drives: Sequence[Drive]) -> list[Drive]:
    """Whoever sat with open and then closed eyes was at rest, as were all in a data set of such people."""
    resting = Counter(drive.dataset for drive in drives if long_stretches(drive))
    alert = Counter(drive.dataset for drive in drives if alert_spans(drive))
    return [
        replace(
            drive, at_rest=bool(long_stretches(drive)) or 2 * resting[drive.dataset] > alert[drive.dataset]
        )
        for drive in drives
    ]


def _in_turn(opened: Span, closed: Span, lead_s: float) -> list[Span]:
    pieces = [(opened[0], opened[0] + lead_s)]
    for number in range(EARLY_CLOSURES):
        closure_s, reopening_s = closed[0] + number * EARLY_CLOSURE_S, pieces[-1][1]
        if closure_s + EARLY_CLOSURE_S <= closed[1] and reopening_s + EARLY_CLOSURE_S <= opened[1]:
            pieces += [(start_s, start_s + EARLY_CLOSURE_S) for start_s in (closure_s, reopening_s)]
    return pieces
