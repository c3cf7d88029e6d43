"""Marking alarms as true or false. This says what each mark would label; marks.js writes the labels.csv."""

import json
from collections.abc import Iterator, Sequence
from importlib.resources import files as package_files
from typing import NamedTuple

from edge.alarm.dozing import RELEASE_S
from edge.alarm.states import State
from edge.recordings import Recording
from edge.recordings.label_table import COLUMNS
from edge.recordings.labels import SLEEP_STAGES, Label
from edge.scoring.labelling import Labelling
from edge.scoring.spans import (
    REPORT_CLEARANCE_S,
    REPORT_LEAD_S,
    Span,
    alert_spans,
    drowsy_spans,
    labelled_spans,
    report_times,
    subtract,
)
from edge.tools.pages.colours import OUTCOME_COLOURS
from edge.tools.pages.html import Html, aside, key, tag
from edge.tools.pages.timeline import Timeline

SCRIPT = package_files("edge.tools.pages").joinpath("marks.js").read_text(encoding="utf-8")
LEAD_S = 3.0  # a mark also covers this much before its alarm: the signal that set it off
CLEARANCE_S = REPORT_LEAD_S  # nearer than this to an alarm that may be true, no time is taken for alert
UNNAMED_DRIVER = "driver"


class Eeg(NamedTuple):
    """A recording, and its place in the drive."""

    recording: Recording
    electrodes: Sequence[str]
    start_s: float
    labelling: Labelling

    def holds(self, t: float) -> bool:
        return 0 < t - self.start_s <= self.labelling.duration_s


def mark_buttons() -> Html:
    true = tag("button", key("True: dozing", OUTCOME_COLOURS["caught"]), id="true")
    false = tag("button", key("False: alert", OUTCOME_COLOURS["false alarm"]), id="false")
    return tag("div", true, false, class_="controls")


def saving_form(timeline: Timeline, files: Sequence[Eeg], driver: str) -> Html:
    """`driver` is the name to offer, unless the labels give one."""
    driver = next((eeg.labelling.driver for eeg in files if eeg.labelling.driver), driver or UNNAMED_DRIVER)
    facts = {
        "columns": COLUMNS,
        "alarms": list(_alarm_facts(timeline, files)),
        "recordings": [_recording_facts(timeline, eeg) for eeg in files],
    }
    name = tag("input", id="driver", value=driver, required="", pattern=r".*\S.*")
    save = tag("button", "Save labels.csv", id="save")
    rest = tag("input", id="rest", type="checkbox")
    return tag(
        "form",
        tag("p", tag("label", rest, " Away from the alarms, the driver was alert")),
        tag("div", tag("label", "Driver ", name), save, class_="controls"),
        tag("p", id="progress", role="status"),
        *map(aside, _advice(files)),
        id="marks",
        data_facts=json.dumps(facts, separators=(",", ":")),
    )


def _advice(files: Sequence[Eeg]) -> Iterator[str]:
    yield (
        "Choose an alarm in the list or on the chart above, or with the arrow keys; T and F mark it. "
        "Put labels.csv in a folder with the EEG, for 'rumblestrip-train evaluate' or 'fit --personalise'."
    )
    for table in {eeg.labelling.file for eeg in files if eeg.labelling.file}:
        yield (
            f"Keep a copy of {table}. The new file has only the labels shown on this page, with your marks "
            "in place of any that they contradict."
        )


def _alarm_facts(timeline: Timeline, files: Sequence[Eeg]) -> Iterator[dict[str, object]]:
    """Times count from the start of the drive."""
    dozing = [
        (start_s + eeg.start_s, end_s + eeg.start_s)
        for eeg in files
        for start_s, end_s in drowsy_spans(eeg.labelling) + labelled_spans(eeg.labelling, *SLEEP_STAGES)
    ]
    last_end_s = 0.0
    for alarm in timeline.first_alarms:
        start_s, last_end_s = max(alarm.start_s - LEAD_S, last_end_s), alarm.end_s
        # An alarm outlasts the dozing by its release time.
        awake_s = max(alarm.end_s - RELEASE_S, (alarm.start_s + alarm.end_s) / 2)
        known = any(begins_s < awake_s and start_s < ends_s for begins_s, ends_s in dozing)
        yield {
            "t": alarm.start_s,
            "markable": any(eeg.holds(alarm.start_s) for eeg in files),
            "true": None if known else (start_s, awake_s, "drowsy"),
            "false": (start_s, alarm.end_s, "alert"),
            "near": (alarm.start_s - CLEARANCE_S, alarm.end_s + CLEARANCE_S),
        }


def _recording_facts(timeline: Timeline, eeg: Eeg) -> dict[str, object]:
    """Times count from the start of the recording."""
    labelling, labels = eeg.labelling, list(eeg.labelling.labels)
    if not labelled_spans(labelling, "alert"):
        # Reports imply alert time only while no row says `alert`, and a false alarm's row will.
        labels += [Label(*span, "alert") for span in alert_spans(labelling)]
    taken: list[Span] = [(label.start_s, label.end_s) for label in labels]
    taken += [(t - REPORT_CLEARANCE_S, t + REPORT_CLEARANCE_S) for t in report_times(labelling)]
    unseen = list(timeline.spans().get(State.FAULT, ()))
    if timeline.alarms > len(timeline.first_alarms):
        unseen.append((timeline.first_alarms[-1].end_s, timeline.end_s))
    taken += [(start_s - eeg.start_s, end_s - eeg.start_s) for start_s, end_s in unseen]
    return {
        "name": eeg.recording.path.name,
        "start": eeg.start_s,
        "duration": labelling.duration_s,
        "labels": [(label.start_s, label.end_s, _word(label)) for label in labels],
        "unlabelled": subtract([(0.0, labelling.duration_s)], taken),
    }


def _word(label: Label) -> str:
    if label.kss is not None:
        return f"kss={label.kss:g}"
    return label.kind if label.ord is None else f"ord={label.ord:g}"
