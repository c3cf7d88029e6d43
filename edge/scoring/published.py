"""The labels of the public data sets that keep them in a second EDF file, beside the recording."""

from dataclasses import replace
from pathlib import Path

from edge.errors import InputError
from edge.recordings import read_annotations
from edge.recordings.labels import Kind, Label
from edge.scoring.spans import subtract

# The Drivers Drowsiness Database
DRIVE = r"(?P<drive>(?P<person>\d\d[MF])_\d)"
DRIVE_FILE = DRIVE + r"(_(O1|O2|C3|C4))*\.edf"
PRESSES_FILE = DRIVE + r"_annotations\.edf"
# Presses this near the ends mark the start and the end of the test, not drowsiness.
OPENING_S = 30.0
CLOSING_S = 60.0

# Sleep-EDF. The two characters after the night differ between a recording and its hypnogram.
NIGHT = r"(?P<night>(?P<person>(SC4|ST7)\d\d)\d)\w\w"
NIGHT_FILE = NIGHT + r"-PSG\.edf"
HYPNOGRAM_FILE = NIGHT + r"-Hypnogram\.edf"
STAGES: dict[str, Kind] = {
    "Sleep stage W": "W",
    "Sleep stage 1": "N1",
    "Sleep stage 2": "N2",
    "Sleep stage 3": "N3",
    "Sleep stage 4": "N3",
    "Sleep stage R": "REM",
}
CASSETTE = "SC"  # worn at home for about 20 h; the telemetry study recorded only the night
IN_BED_S = 3600.0  # wake this near to sleep may be spent lying with closed eyes


def press_labels(presses: Path, duration_s: float) -> tuple[Label, ...]:
    """Each press of the button is a report. A drive with none is alert."""
    times_s = [start_s for start_s, _, _ in read_annotations(presses)]
    reports = [Label(t, t, "report") for t in times_s if OPENING_S <= t <= duration_s - CLOSING_S]
    return tuple(reports or [Label(0.0, duration_s, "alert")])


def hypnogram_labels(hypnogram: Path, duration_s: float) -> tuple[Label, ...]:
    """The sleep stages, and the daytime wake around them as alert time."""
    has_daytime = hypnogram.name.upper().startswith(CASSETTE)
    scored = [
        Label(start_s, start_s + length_s, STAGES[text])
        for start_s, length_s, text in read_annotations(hypnogram)
        if text in STAGES
    ]
    labels = [label for label in scored if label.kind != "W"]
    wake = [(label.start_s, label.end_s) for label in scored if label.kind == "W"]
    near_sleep = [(label.start_s - IN_BED_S, label.end_s + IN_BED_S) for label in labels]
    daytime = subtract(wake, near_sleep) if has_daytime else []
    labels += [Label(*span, "alert") for span in daytime]
    labels += [Label(*span, "W") for span in subtract(wake, daytime)]
    recorded = tuple(  # hypnograms run on past the end of their recordings
        replace(label, end_s=min(label.end_s, duration_s))
        for label in sorted(labels, key=lambda label: label.start_s)
        if label.start_s < duration_s
    )
    if not recorded:
        raise InputError(f"{hypnogram} has no stage within its recording. Download both files again.")
    return recorded
