"""Every alarm of a drive, close up and one at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from edge.printable import counted
from edge.recordings.excerpts import excerpts
from edge.recordings.labels import SLEEP_STAGES, Label
from edge.scoring.spans import Span
from edge.tools.pages.chart import KM_H_PER_M_S, Chart, clock
from edge.tools.pages.colours import LABEL_COLOURS
from edge.tools.pages.eeg import EegSketch
from edge.tools.pages.html import Html, aside, tag
from edge.tools.pages.marks import Eeg, mark_buttons, saving_form
from edge.tools.pages.timeline import Alarm, Timeline

LABEL_NAMES = {"W": "awake in bed", **dict.fromkeys(SLEEP_STAGES, "asleep")}
NO_EEG = "No EEG of this alarm was kept, so it cannot be marked. 'run --keep-eeg' keeps it."


def alarm_section(
    timeline: Timeline, threshold: float | None, files: Sequence[Eeg], driver: str
) -> Iterator[Html]:
    """The page needs `marks.SCRIPT`. Without scripts, the close-ups stand one under another."""
    alarms = timeline.first_alarms
    if not alarms:
        return
    close_ups = {}
    for eeg in files:
        numbers = [number for number, alarm in enumerate(alarms) if eeg.holds(alarm.start_s)]
        sketches = _sketches(eeg, [alarms[number] for number in numbers])
        for number, sketch in zip(numbers, sketches, strict=True):
            close_ups[number] = _close_up(alarms[number], timeline, threshold, eeg, sketch)
    articles = (
        tag(
            "article",
            tag("h3", _heading(alarm, number + 1, timeline.alarms)),
            *close_ups.get(number) or _close_up(alarm, timeline, threshold),
            class_="alarm",
        )
        for number, alarm in enumerate(alarms)
    )
    choices = (tag("option", f"{number}: {clock(alarm.start_s)}") for number, alarm in enumerate(alarms, 1))
    steps = tag(
        "div",
        tag("button", "Previous", id="previous"),
        tag("select", *choices, id="choice", aria_label="Alarm", autocomplete="off"),
        tag("button", "Next", id="next"),
        class_="controls",
    )
    yield tag("h2", "Alarms")
    yield tag("section", steps, mark_buttons(), *articles, id="alarms")
    if left_out := timeline.alarms - len(alarms):
        yield aside(f"Left out: {counted(left_out, 'later alarm')}.")
    yield saving_form(timeline, files, driver)


def label_spans(labels: Iterable[Label], shift_s: float = 0.0) -> dict[str, list[Span]]:
    """By their names in LABEL_COLOURS."""
    spans = defaultdict(list)
    for label in labels:
        spans[LABEL_NAMES.get(label.kind, label.kind)].append(
            (label.start_s + shift_s, label.end_s + shift_s)
        )
    return dict(spans)


def _sketches(eeg: Eeg, alarms: Sequence[Alarm]) -> Iterator[EegSketch]:
    windows = [(alarm.window[0] - eeg.start_s, alarm.window[1] - eeg.start_s) for alarm in alarms]
    pieces, rate_hz = eeg.recording.play(eeg.electrodes, longest_gap_s=1.0), eeg.recording.rate_hz
    signals = excerpts(pieces, rate_hz, len(eeg.electrodes), windows)
    for alarm, microvolts in zip(alarms, signals, strict=True):
        sketch = EegSketch(eeg.electrodes, rate_hz, alarm.window[0])
        sketch.add(microvolts)
        yield sketch


def _heading(alarm: Alarm, number: int, count: int) -> str:
    words = (
        f"Alarm {number} of {count} at {clock(alarm.start_s)}, on for {int(alarm.end_s - alarm.start_s)} s"
    )
    return words if alarm.speed_m_s is None else f"{words}, at {alarm.speed_m_s * KM_H_PER_M_S:.0f} km/h"


def _close_up(
    alarm: Alarm,
    timeline: Timeline,
    threshold: float | None,
    eeg: Eeg | None = None,
    sketch: EegSketch | None = None,
) -> list[Html]:
    chart = Chart(*alarm.window)
    lanes, waves = alarm.lanes(chart, threshold, timeline.end_s), aside(NO_EEG)
    if eeg and sketch:
        if labels := eeg.labelling.labels:
            lanes.insert(0, chart.bands("labels", label_spans(labels, eeg.start_s), LABEL_COLOURS))
        lanes, waves = [*sketch.spectrogram(chart), *lanes], sketch.close_up(alarm.start_s)
    drawing = chart.draw(f"Around the alarm at {clock(alarm.start_s)}", *lanes, chart.cursor(alarm.start_s))
    return [tag("div", tag("figure", tag("figcaption", alarm.reason), drawing), waves, class_="close-ups")]
