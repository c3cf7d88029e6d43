"""A recording sent through the monitor, with a summary and a page of what it decided."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from edge.alarm.signal_status import TOLD_WITHIN_S
from edge.alarm.states import ALARMS, Decision, State
from edge.errors import InputError, warn
from edge.monitor import Monitor
from edge.recordings import Block, Gap, Recording
from edge.recordings.labels import SLEEP_STAGES, labels_beside
from edge.service import lines
from edge.sources.source import count_lost
from edge.tools.pages.chart import Chart, Span, clock
from edge.tools.pages.eeg import HOW_TO_READ, EegSketch
from edge.tools.pages.html import Html, aside, join, legend, page, table, tag
from edge.tools.pages.timeline import MOST_SPANS, Timeline, counted, joined_spans

LONGEST_PLAYED_GAP_S = 30.0  # a longer one is played until it is a fault, and the rest is skipped
NOTICES_EVERY_S = 5.0  # of signal, between looks at the monitor's notices
MOST_CLOSE_UPS = 12
LABEL_COLOURS: dict[str, str] = {
    "alert": "#d5dbe1",
    "W": "#aab4be",
    "drowsy": "#c9a8e8",
    **dict.fromkeys(SLEEP_STAGES, "#1d2329"),
    "microsleep": "#7a4fa3",
    "report": "#0f8b8d",
}


class Replay:
    def __init__(self, recording: Recording, monitor: Monitor, description: str, *, drawn: bool) -> None:
        """Only a replay that is `drawn` keeps what `page` needs."""
        self._recording, self._monitor, self._description = recording, monitor, description
        self._timeline = Timeline()
        self._sketch = EegSketch(monitor.used, recording.rate_hz) if drawn else None
        self._rows = [recording.electrodes.index(name) for name in monitor.used]
        self._close_ups: list[Html] = []
        self._samples = self._lost = self._scored = 0
        self._highest = 0.0
        self._first_alarm_t: float | None = None
        self._reason = ""
        self._notices: list[str] = []

    def decisions(self) -> Iterator[list[Decision]]:
        """From `starting` to `stopped`, a few seconds at a time. Each new notice is given as a warning."""
        yield self._noted([lines.starting(self._description, self._monitor.used)])
        for piece in self._recording.play(self._monitor.used, LONGEST_PLAYED_GAP_S):
            if isinstance(piece, Gap):
                played = round(TOLD_WITHIN_S * self._recording.rate_hz)
                yield from self._push(Block(np.full((len(self._rows), played), np.nan), None))
                yield self._skip(piece.samples - played)
            else:
                yield from self._push(piece)
        end_s = self._samples / self._recording.rate_hz
        yield self._noted([lines.stopped(end_s, lines.END_OF_RECORDING, self._lost)])

    def summary(self) -> list[tuple[str, str]]:
        """Headings, each with its words."""
        timeline, monitor = self._timeline, self._monitor

        def lasting(seconds: float) -> str:
            return f"{clock(seconds)} ({100 * seconds / (timeline.end_s or 1):.1f} %)"

        alarms = faults = "none"
        if self._first_alarm_t is not None:
            alarms = f"{timeline.alarms:,}, on for {lasting(timeline.seconds_in(*ALARMS))}"
            alarms += f"; the first at {clock(self._first_alarm_t)}"
        elif not self._scored:
            alarms = "none, which says nothing: no signal could be scored"
        if timeline.faults:
            faults = f"{timeline.faults:,}, for {lasting(timeline.seconds_in(State.FAULT))}"
        rows = [
            ("length", f"{clock(timeline.end_s)}, using {', '.join(monitor.used)}"),
            ("scored", lasting(self._scored * monitor.hop_s)),
            ("alarms", alarms),
            ("faults", faults),
        ]
        if caution_s := timeline.seconds_in(State.CAUTION):
            rows.append(("caution", lasting(caution_s)))
        if self._scored:
            rows.append(("score", f"{self._highest:.2f} at most; a warning needs {monitor.threshold:.2f}"))
        return rows + [("notice", text) for text in self._notices]

    def page(self) -> bytes:
        assert self._sketch is not None
        chart = Chart(0, self._timeline.end_s)
        lanes, labels = self._sketch.lanes(chart), self._labels()
        caption = [aside(f"Each electrode's lane spans ±{self._sketch.reach_uv:g} µV. {HOW_TO_READ}")]
        if labels:
            lanes.append(chart.bands("labels", labels, LABEL_COLOURS))
            caption.insert(0, legend({kind: LABEL_COLOURS[kind] for kind in labels}, "Labels:"))
        return page(
            self._recording.path.name,
            tag("div", table((), self.summary()), class_="facts"),
            self._timeline.figure(self._monitor.threshold, chart, *lanes, caption=join(caption)),
            *self._alarm_section(),
            self._timeline.event_table("rumblestrip replay"),
        )

    def _push(self, block: Block) -> Iterator[list[Decision]]:
        """`block` holds only the used electrodes, since each column of a table takes time to read."""
        self._samples += block.microvolts.shape[1]
        self._lost += count_lost(block.microvolts)
        if self._sketch:
            self._sketch.add(block.microvolts)
        step = round(NOTICES_EVERY_S * self._recording.rate_hz)
        for start in range(0, block.microvolts.shape[1], step):
            part = np.s_[:, start : start + step]
            used = block.microvolts[part]
            microvolts = np.zeros((len(self._recording.electrodes), used.shape[1]))
            microvolts[self._rows] = used
            acceleration = None if block.acceleration is None else block.acceleration[part]
            yield self._noted(self._monitor.push(microvolts, acceleration))

    def _skip(self, samples: int) -> list[Decision]:
        self._samples += samples
        self._lost += samples
        if self._sketch:
            self._sketch.skip(samples)
        return self._noted([self._monitor.skip(samples / self._recording.rate_hz, self._reason)])

    def _noted(self, decisions: list[Decision]) -> list[Decision]:
        timeline = self._timeline
        for decision in decisions:
            t, state, score, self._reason = decision.t, decision.state, decision.score, decision.reason
            if state is not timeline.state:
                if state in ALARMS and timeline.state not in ALARMS:
                    self._note_alarm(t)
                timeline.change(t, state, self._reason)
            if score is not None:
                self._scored, self._highest = self._scored + 1, max(self._highest, score)
                if self._sketch:
                    timeline.score(t, score)
        for text in self._monitor.notices:
            if decisions and text not in self._notices:
                self._notices.append(text)
                timeline.event(decisions[-1].t, "note", text)
                warn(text)
        return decisions

    def _note_alarm(self, t: float) -> None:
        if self._first_alarm_t is None:
            self._first_alarm_t = t
        if self._sketch and len(self._close_ups) < MOST_CLOSE_UPS:
            self._close_ups.append(self._sketch.close_up(t))

    def _alarm_section(self) -> Iterator[Html]:
        if self._close_ups:
            yield tag("h2", "Alarms")
            yield tag("div", *self._close_ups, class_="close-ups")
        if left_out := self._timeline.alarms - len(self._close_ups):
            yield aside(f"Left out: {counted(left_out, 'later alarm')}.")

    def _labels(self) -> dict[str, list[Span]]:
        spans: dict[str, list[Span]] = defaultdict(list)
        try:
            for label in labels_beside(self._recording):
                spans[label.kind].append((label.start_s, label.end_s))
        except InputError:  # most recordings have none, and replay does not need them
            return {}
        gap_s = self._timeline.end_s / MOST_SPANS
        return {kind: joined_spans(spans[kind], gap_s) for kind in LABEL_COLOURS if kind in spans}
