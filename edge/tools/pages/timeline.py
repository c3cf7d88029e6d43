"""A drive's states, scores, alarms and events, counted and drawn in bounded memory."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from edge.alarm.states import ALARMS, State
from edge.scoring.spans import Span, joined_spans
from edge.service.trips.clips import AFTER_S, BEFORE_S
from edge.tools.pages.chart import MOST_COLUMNS, Chart, Floats, TimeBins, clock
from edge.tools.pages.colours import STATE_COLOURS
from edge.tools.pages.html import Html, aside, join, key, legend, table, tag

MOST_EVENTS = 1000
MOST_ALARMS = 3000  # that are kept for a close-up; two hours cannot hold more
MOST_SPANS = 1000  # of one state; beyond that, those with no room for a gap between them are joined
LONGEST_JOIN_S = 3.0  # scores further apart than this have a hole between them
SCORE_COLUMN_S = 0.25

HOW_TO_READ = "The score is the highest at each moment, and the dashes mark the threshold for a warning."


class Event(NamedTuple):
    t: float
    kind: str
    """A state, `note` or `eeg`."""
    text: str


class Reading(NamedTuple):
    """What is unknown is NaN."""

    t: float
    score: float
    speed_m_s: float


@dataclass
class Alarm:
    """One alarm, with every change of state and every reading within its `window`."""

    start_s: float
    end_s: float
    reason: str
    changes: list[Event]
    readings: list[Reading]

    @property
    def window(self) -> Span:
        """As long as the EEG that a trip keeps of the briefest alarm."""
        return self.start_s - BEFORE_S, self.start_s + AFTER_S

    @property
    def speed_m_s(self) -> float | None:
        near = (reading for reading in self.readings if abs(reading.t - self.start_s) <= LONGEST_JOIN_S)
        known = [reading for reading in near if not math.isnan(reading.speed_m_s)]
        return min(known, key=lambda reading: abs(reading.t - self.start_s)).speed_m_s if known else None

    def lanes(self, chart: Chart, threshold: float | None, drive_end_s: float) -> list[Html]:
        states = defaultdict(list)
        end = Event(min(drive_end_s, self.window[1]), State.STOPPED, "")
        for change, following in pairwise([*self.changes, end]):
            states[change.kind].append((change.t, following.t))
        readings = np.reshape(self.readings, (-1, 3)).T
        return [
            *_reading_lanes(chart, readings, threshold, LONGEST_JOIN_S),
            chart.bands("state", states, STATE_COLOURS),
        ]


class Stretch:
    """The readings of a part of the drive that has a chart to itself."""

    def __init__(self, start_s: float) -> None:
        self.start_s = self.end_s = start_s
        self._columns = TimeBins(np.fmax, 2, SCORE_COLUMN_S)
        self._waiting: list[Reading] = []

    def add(self, reading: Reading) -> None:
        self._waiting.append(reading)
        if len(self._waiting) >= MOST_COLUMNS:
            self._store()

    def lanes(self, chart: Chart, threshold: float | None) -> list[Html]:
        self._store()
        readings = np.vstack([self.start_s + self._columns.times_s, self._columns.values])
        return _reading_lanes(chart, readings, threshold, max(LONGEST_JOIN_S, 1.5 * self._columns.column_s))

    def _store(self) -> None:
        readings = np.reshape(self._waiting, (-1, 3)).T
        self._columns.add(np.maximum(0, readings[0] - self.start_s), readings[1:])
        self._waiting = []


class Timeline:
    def __init__(self, most_events: float = MOST_EVENTS) -> None:
        self.state: State | None = None
        self.start_s = self.end_s = 0.0
        self.alarms = self.faults = 0
        """A warning that grows into an emergency is one alarm."""
        self.first_alarms: list[Alarm] = []
        """At most MOST_ALARMS."""
        self.events: list[Event] = []
        self.stretches = [Stretch(0.0)]
        self._most_events, self._events_left_out = most_events, 0
        self._since_s = 0.0
        self._seconds: dict[str, float] = defaultdict(float)
        self._spans: dict[str, list[Span]] = defaultdict(list)
        self._recent_changes: deque[Event] = deque()
        self._recent_readings: deque[Reading] = deque()

    def change(self, t: float, state: State, reason: str) -> None:
        """The state at `t`, which differs from the one before."""
        self.event(t, state, reason)
        if self.state is None:
            self.start_s = t
        else:
            self._add_span(self.state, self._since_s, max(t, self._since_s))
        if state in ALARMS and self.state not in ALARMS:
            self._begin_alarm(t, reason)
        self.faults += state is State.FAULT
        self.state, self._since_s = state, t
        change = Event(t, state, reason)
        _add_recent(self._recent_changes, change)
        for alarm in self._alarms_showing(t):
            alarm.changes.append(change)

    def event(self, t: float, kind: str, text: str) -> None:
        self.reach(t)
        if len(self.events) < self._most_events:
            self.events.append(Event(t, kind, text))
        else:
            self._events_left_out += 1

    def reading(self, t: float, score: float | None, speed_m_s: float | None = None) -> None:
        reading = Reading(t, *(math.nan if value is None else value for value in (score, speed_m_s)))
        self.stretches[-1].add(reading)
        _add_recent(self._recent_readings, reading)
        for alarm in self._alarms_showing(t):
            alarm.readings.append(reading)

    def reach(self, t: float) -> None:
        """The drive lasted at least until `t`."""
        self.end_s = self.stretches[-1].end_s = max(self.end_s, t)
        if self.state in ALARMS and self.alarms == len(self.first_alarms):
            self.first_alarms[-1].end_s = self.end_s

    def leave_out(self, start_s: float, end_s: float) -> None:
        """A gap that would take most of the chart ends it, and begins another."""
        self.stretches[-1].end_s = start_s
        self.stretches.append(Stretch(end_s))

    def seconds_in(self, *states: State) -> float:
        present_s = self.end_s - self._since_s if self.state in states else 0.0
        return present_s + sum(self._seconds[state] for state in states)

    def spans(self) -> dict[str, list[Span]]:
        """By state."""
        spans = dict(self._spans)
        if self.state is not None:
            spans[self.state] = [*spans.get(self.state, ()), (self._since_s, self.end_s)]
        return spans

    def figure(
        self, threshold: float | None, upper_lanes: Sequence[Sequence[Html]] = ((),), caption: str = ""
    ) -> Html:
        """A chart for each stretch: its `upper_lanes`, and then the speed, the score and the state."""
        drawings: list[Html] = []
        for stretch, upper in zip(self.stretches, upper_lanes, strict=True):
            chart = Chart(stretch.start_s, stretch.end_s)
            state = chart.bands("state", self.spans(), STATE_COLOURS)
            words = f"The drive from {clock(stretch.start_s)} to {clock(stretch.end_s)}"
            if drawings:
                drawings.append(aside(f"No samples until {clock(stretch.start_s)}."))
            drawings.append(chart.draw(words, *upper, *stretch.lanes(chart, threshold), state))
        caption = tag("figcaption", legend(STATE_COLOURS, "States:"), caption, aside(HOW_TO_READ))
        return tag("figure", *drawings, caption, id="overview")

    def event_table(self, command: str) -> Html:
        """`command` is one that prints every event."""
        rows = [(clock(t), key(kind, STATE_COLOURS.get(kind, "none")), text) for t, kind, text in self.events]
        rest = [aside(f"{self._events_left_out:,} later events are left out. '{command}' prints them all.")]
        listed = tag("div", table(("Time", "What", "Detail"), rows), class_="events")
        return join([tag("h2", "Events"), listed, *(rest if self._events_left_out else ())])

    def _begin_alarm(self, t: float, reason: str) -> None:
        self.alarms += 1
        if self.alarms <= MOST_ALARMS:
            self.first_alarms.append(Alarm(t, t, reason, [*self._recent_changes], [*self._recent_readings]))

    def _alarms_showing(self, t: float) -> list[Alarm]:
        """Those whose window has not ended by `t`."""
        first = len(self.first_alarms)
        while first and t <= self.first_alarms[first - 1].start_s + AFTER_S:
            first -= 1
        return self.first_alarms[first:]

    def _add_span(self, state: str, start_s: float, end_s: float) -> None:
        self._seconds[state] += end_s - start_s
        spans = self._spans[state]
        spans.append((start_s, end_s))
        if len(spans) > MOST_SPANS:
            self._spans[state] = joined_spans(spans, 2 * max(self.end_s, end_s) / MOST_SPANS)


Timed = TypeVar("Timed", Event, Reading)


def _add_recent(recent: deque[Timed], newest: Timed) -> None:
    """Keep the last BEFORE_S, and the one that was in force when they began."""
    recent.append(newest)
    while len(recent) > 1 and recent[1].t <= newest.t - BEFORE_S:
        recent.popleft()


def _reading_lanes(chart: Chart, readings: Floats, threshold: float | None, join_s: float) -> list[Html]:
    """`readings` has a row for each field of Reading. The speed has a lane only where it is known."""
    times_s, scores, speeds_m_s = readings
    speed = [chart.speed(times_s, speeds_m_s, join_s)] if np.isfinite(speeds_m_s).any() else []
    return [*speed, chart.score(times_s, scores, threshold, join_s)]
