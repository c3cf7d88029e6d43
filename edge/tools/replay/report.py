"""What a replay found, as a summary and as a page."""

from collections.abc import Iterator

from edge.alarm.states import ALARMS, State
from edge.printable import counted
from edge.recordings.amplitude import first_seconds, is_sign_only
from edge.scoring.episodes import REPEAT_S
from edge.scoring.spans import joined_spans
from edge.service.protection import LIMITS
from edge.tools.pages.alarms import alarm_section, label_spans
from edge.tools.pages.chart import Chart, clock
from edge.tools.pages.colours import LABEL_COLOURS, OUTCOME_COLOURS
from edge.tools.pages.eeg import HOW_TO_READ
from edge.tools.pages.html import Html, aside, join, legend, page, table, tag
from edge.tools.pages.marks import SCRIPT, Eeg
from edge.tools.pages.timeline import MOST_SPANS
from edge.tools.replay.playback import Replay

Row = tuple[str, str]
"""A heading and its words."""

SIGN_ONLY = "only the sign of each sample was kept, so these alarms say little about an intact signal"


def summary(replay: Replay, set_up: str) -> list[Row]:
    """`set_up` names the model and its settings."""
    timeline, monitor = replay.timeline, replay.monitor

    def lasting(seconds: float) -> str:
        return f"{clock(seconds)} ({100 * seconds / (timeline.end_s or 1):.1f} %)"

    alarms = faults = "none"
    if timeline.alarms:
        alarms = f"{timeline.alarms:,}, on for {lasting(timeline.seconds_in(*ALARMS))}"
        alarms += f"; the first at {clock(timeline.first_alarms[0].start_s)}"
    elif not replay.scored_hops:
        alarms = "none, which says nothing: no signal could be scored"
    if timeline.faults:
        faults = f"{timeline.faults:,}, for {lasting(timeline.seconds_in(State.FAULT))}"
    rows = [
        ("length", f"{clock(timeline.end_s)}, using {', '.join(monitor.used)}"),
        ("model", set_up),
        ("scored", lasting(replay.scored_hops * monitor.hop_s)),
        ("alarms", alarms),
        ("faults", faults),
    ]
    if monitor.frontal:
        rows.append(("lids", f"watched on {monitor.frontal}"))
    if caution_s := timeline.seconds_in(State.CAUTION):
        rows.append(("caution", lasting(caution_s)))
    if replay.scored_hops:
        rows.append(("score", f"{replay.highest_score:.2f} at most; a warning needs {monitor.threshold:.2f}"))
    rows += _against_labels(replay)
    if is_sign_only(first_seconds(replay.recording)):
        rows.append(("signal", SIGN_ONLY))
    rows.append(("limits", LIMITS))
    return rows + [("notice", text) for text in replay.notices]


def replay_page(replay: Replay, set_up: str, driver: str) -> bytes:
    timeline, monitor = replay.timeline, replay.monitor
    lanes = []
    for stretch, sketch in zip(timeline.stretches, replay.sketches, strict=True):
        chart = Chart(stretch.start_s, stretch.end_s)
        lanes.append([*sketch.lanes(chart), *_label_lanes(replay, chart)])
    reaches = ", then ".join(f"±{sketch.reach_uv:g} µV" for sketch in replay.sketches)
    caption = [*_label_legends(replay), aside(f"Each electrode's lane spans {reaches}. {HOW_TO_READ}")]
    eeg = Eeg(replay.recording, replay.electrodes, 0.0, replay.labelling)
    return page(
        replay.recording.path.name,
        tag("div", table((), summary(replay, set_up)), class_="facts"),
        timeline.figure(monitor.threshold, lanes, join(caption)),
        *alarm_section(timeline, monitor.threshold, [eeg], driver),
        timeline.event_table("rumblestrip replay"),
        script=SCRIPT if timeline.alarms else "",
    )


def _against_labels(replay: Replay) -> Iterator[Row]:
    labelling, outcome = replay.labelling, replay.outcome
    if labelling.problem:
        yield "labels", f"not used: {labelling.problem}"
    elif outcome is None:
        yield "labels", f"none for it in {labelling.file}" if labelling.file else "none beside the file"
    else:
        yield "labels", f"{len(labelling.labels):,}, from {labelling.file}"
        episodes = len(outcome.caught_s) + len(outcome.missed_s)
        yield "caught", f"{len(outcome.caught_s):,} of {counted(episodes, 'episode')}"
        first = f"; the first at {clock(min(outcome.missed_s))}" if outcome.missed_s else ""
        yield "missed", f"{len(outcome.missed_s):,}{first}"
        false = f"{outcome.false_alarms:,} in {clock(outcome.alert_s)} of alert time"
        if outcome.false_alarms:
            false += f"; an alarm that stays on counts again every {REPEAT_S:g} s"
        yield "false", false if outcome.alert_s else "not counted: no time is labelled alert"
        if shares := [f"{100 * share:.0f} % of {stage}" for stage, share in outcome.sleep_in_alarm.items()]:
            yield "sleep", f"in alarm for {', '.join(shares)}"


def _label_lanes(replay: Replay, chart: Chart) -> Iterator[Html]:
    if outcome := replay.outcome:
        gap_s = chart.length_s / MOST_SPANS
        labels = label_spans(replay.labelling.labels)
        joined = {name: joined_spans(spans, gap_s) for name, spans in labels.items()}
        yield chart.bands("labels", joined, LABEL_COLOURS)
        episodes = {"caught": outcome.caught_s, "missed": outcome.missed_s}
        marks = {name: [(t, t) for t in times_s] for name, times_s in episodes.items()}
        yield chart.bands("result", marks | {"false alarm": outcome.false_spans}, OUTCOME_COLOURS)


def _label_legends(replay: Replay) -> Iterator[Html]:
    if labels := label_spans(replay.labelling.labels):
        yield legend({name: colour for name, colour in LABEL_COLOURS.items() if name in labels}, "Labels:")
        yield legend(OUTCOME_COLOURS, "Result:")
