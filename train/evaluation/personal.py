"""Is a personal model better than the one it came from? Both are tried on what it was not trained on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.scoring.spans import Span, alert_spans, labelled_spans, subtract
from train.datasets import Drive, Label
from train.datasets.drive import SLEEP_STAGES, STAGES, Kind
from train.datasets.folds import Fold, make_folds
from train.evaluation.alarm_figures import Figures
from train.evaluation.summary import alarms_at, outcomes_of
from train.evaluation.trial import Trial, try_detector
from train.methods.method import Detector
from train.methods.thresholds import FALSE_ALARMS_PER_HOUR

MARGIN_S = 2.0  # on each side of a cut, so that no window is in both halves
SHORTEST_HALF_S = 10.0
SLEEP_TOLERANCE = 0.05  # of a stage's time

NOT_COMPARED = (
    "The recordings are too short to hold a part back, so nothing shows that this personal model is better "
    "than its base model. Keep using the base model, or record more."
)
NOT_BETTER = (
    "This personal model is NOT better than its base model on held-out parts of the driver's recordings: "
    "it caught {personal[caught]} of {personal[episodes]} episodes, against {base[caught]}, and its false "
    "alarms numbered {personal[false_alarms]}, against {base[false_alarms]}{sleep}. Keep using the base "
    "model, or record more."
)


def held_out_parts(drives: Sequence[Drive]) -> tuple[list[Drive], list[Fold]]:
    """Whole recordings where there are enough; or else each one's earlier and later labels."""
    if folds := make_folds(drives, group_of=lambda drive: drive.full_name):
        return list(drives), folds
    parts = [half for drive in drives for half in _halves(drive) if half.labels]
    return parts, make_folds(parts, group_of=lambda part: part.name.rpartition(", ")[2])


def against_base(base: Detector, trials: Sequence[Trial]) -> Figures:
    personal = outcomes_of(trials)
    tried = [
        try_detector(base, [outcome.example.drive], outcome.example.electrodes)[0] for outcome in personal
    ]
    figures = {"base": alarms_at(tried, "normal"), "personal": alarms_at(personal, "normal")}
    return {**figures, "better": is_better(figures["personal"], figures["base"])}


def is_better(new: Figures, old: Figures) -> bool:
    """It must lose nothing. More caught may cost false alarms, but only up to the normal budget."""
    gains = [np.sign(new["caught"] - old["caught"]), *_sleep_gains(new, old)]
    if min(gains) < 0:
        return False
    budget = FALSE_ALARMS_PER_HOUR["normal"] * new["alert_hours"]
    if max(gains) > 0:
        return bool(new["false_alarms"] <= max(old["false_alarms"], budget))
    return bool(new["false_alarms"] < old["false_alarms"])


def warning(comparison: Figures | None) -> str | None:
    if comparison is None:
        return NOT_COMPARED
    less_sleep = min(_sleep_gains(comparison["personal"], comparison["base"]), default=0) < 0
    sleep = ". It was in alarm for less of the sleep" if less_sleep else ""
    return None if comparison["better"] else NOT_BETTER.format(**comparison, sleep=sleep)


def _sleep_gains(new: Figures, old: Figures) -> list[int]:
    """1, 0 or -1 for each stage."""
    shares = new["sleep_in_alarm"], old["sleep_in_alarm"]
    changes = [
        (shares[0][stage] or 0) - (shares[1][stage] or 0) for stage in SLEEP_STAGES if stage in shares[0]
    ]
    return [(change > SLEEP_TOLERANCE) - (change < -SLEEP_TOLERANCE) for change in changes]


def _halves(drive: Drive) -> list[Drive]:
    """Both keep the whole signal, so that the baseline runs as it would live. Each has half of each label."""
    halves: tuple[list[Label], list[Label]] = ([], [])
    lasting: dict[Kind, list[Span]] = {kind: labelled_spans(drive, kind) for kind in ("drowsy", *STAGES)}
    lasting["alert"] = alert_spans(drive)
    events = sorted(
        (label for label in drive.labels if label.kind in ("report", "microsleep")),
        key=lambda label: label.start_s,
    )
    if len(events) == 1 and events[0].kind == "microsleep":
        lasting["microsleep"] = [(events[0].start_s, events.pop().end_s)]
    for number, event in enumerate(events):
        halves[2 * number >= len(events)].append(event)
    for kind, spans in lasting.items():
        total_s = sum(end_s - start_s for start_s, end_s in spans)
        if total_s < 2 * SHORTEST_HALF_S:
            halves[0].extend(Label(*span, kind) for span in spans)
            continue
        elapsed_s = np.cumsum([(0, end_s - start_s) for start_s, end_s in spans])
        cut_s = float(np.interp(total_s / 2, elapsed_s, np.ravel(spans)))
        for half, hole in zip(halves, ((cut_s - MARGIN_S, np.inf), (0.0, cut_s + MARGIN_S)), strict=True):
            half.extend(Label(*span, kind) for span in subtract(spans, [hole]))
    # With reports and no alert label, all other time would count as alert, the other half's reports too.
    return [
        replace(drive, name=f"{drive.name}, {name} half", labels=tuple(labels))
        for name, labels in zip(("first", "second"), halves, strict=True)
        if {label.kind for label in labels} != {"report"}
    ]
