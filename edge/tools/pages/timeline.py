"""A drive's states, scores and events, counted and drawn in fixed memory."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from edge.alarm.states import ALARMS, State
from edge.tools.pages.chart import MOST_COLUMNS, Chart, Columns, Span, clock
from edge.tools.pages.colours import STATE_COLOURS
from edge.tools.pages.html import Html, aside, join, key, legend, table, tag

MOST_EVENTS = 1000
MOST_SPANS = 1000  # of one state; beyond that, those with no room for a gap between them are joined
LONGEST_JOIN_S = 3.0  # scores further apart than this have a hole between them
SCORE_COLUMN_S = 0.25

HOW_TO_READ = "The score is the highest at each moment, and the dashes mark the threshold for a warning."


class Event(NamedTuple):
    t: float
    kind: str
    """A state, `note` or `eeg`."""
    text: str


class Timeline:
    def __init__(self, most_events: float = MOST_EVENTS) -> None:
        self.state: State | None = None
        self.start_s = self.end_s = 0.0
        self.alarms = self.faults = 0
        """A warning that grows into an emergency is one alarm."""
        self.events: list[Event] = []
        self._most_events, self._events_left_out = most_events, 0
        self._since_s = 0.0
        self._seconds: dict[str, float] = defaultdict(float)
        self._spans: dict[str, list[Span]] = defaultdict(list)
        self._scores = Columns(np.fmax, 1, SCORE_COLUMN_S)
        self._new_scores: list[tuple[float, float]] = []

    def change(self, t: float, state: State, reason: str) -> None:
        """The state at `t`, which differs from the one before."""
        if self.state is None:
            self.start_s = t
        else:
            self._add_span(self.state, self._since_s, max(t, self._since_s))
        self.alarms += state in ALARMS and self.state not in ALARMS
        self.faults += state is State.FAULT
        self.state, self._since_s = state, t
        self.event(t, state, reason)

    def event(self, t: float, kind: str, text: str) -> None:
        self.reach(t)
        if len(self.events) < self._most_events:
            self.events.append(Event(t, kind, text))
        else:
            self._events_left_out += 1

    def score(self, t: float, score: float) -> None:
        self._new_scores.append((t, score))
        if len(self._new_scores) >= MOST_COLUMNS:
            self._store_scores()

    def reach(self, t: float) -> None:
        """The drive lasted at least until `t`."""
        self.end_s = max(self.end_s, t)

    def seconds_in(self, *states: State) -> float:
        present_s = self.end_s - self._since_s if self.state in states else 0.0
        return present_s + sum(self._seconds[state] for state in states)

    def state_lane(self, chart: Chart) -> Html:
        spans = dict(self._spans)
        if self.state is not None:
            spans[self.state] = [*spans.get(self.state, ()), (self._since_s, self.end_s)]
        return chart.bands("state", spans, STATE_COLOURS)

    def figure(self, threshold: float | None, chart: Chart, *lanes: Html, caption: str = "") -> Html:
        """Any other `lanes`, over the score and the state."""
        self._store_scores()
        join_s = max(LONGEST_JOIN_S, 1.5 * self._scores.column_s)
        score = chart.score(self._scores.times_s, self._scores.values[0], threshold, join_s)
        drawing = chart.draw("The drive from start to end", *lanes, score, self.state_lane(chart))
        return tag(
            "figure",
            drawing,
            tag("figcaption", legend(STATE_COLOURS, "States:"), caption, aside(HOW_TO_READ)),
        )

    def event_table(self, command: str) -> Html:
        """`command` is one that prints every event."""
        rows = [(clock(t), key(kind, STATE_COLOURS.get(kind, "none")), text) for t, kind, text in self.events]
        rest = [aside(f"{self._events_left_out:,} later events are left out. '{command}' prints them all.")]
        listed = tag("div", table(("Time", "What", "Detail"), rows), class_="events")
        return join([tag("h2", "Events"), listed, *(rest if self._events_left_out else ())])

    def _add_span(self, state: str, start_s: float, end_s: float) -> None:
        self._seconds[state] += end_s - start_s
        spans = self._spans[state]
        spans.append((start_s, end_s))
        if len(spans) > MOST_SPANS:
            self._spans[state] = joined_spans(spans, 2 * max(self.end_s, end_s) / MOST_SPANS)

    def _store_scores(self) -> None:
        times_s, scores = np.reshape(self._new_scores, (-1, 2)).T
        self._scores.add(times_s, scores[None])
        self._new_scores = []


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined_spans(spans: list[Span], gap_s: float) -> list[Span]:
    """In order, with those at most `gap_s` apart as one."""
    joined: list[Span] = []
    last_end_s = -math.inf
    for start_s, end_s in sorted(spans):
        if start_s - last_end_s <= gap_s:
            start_s = joined.pop()[0]
        last_end_s = max(last_end_s, end_s)
        joined.append((start_s, last_end_s))
    return joined
