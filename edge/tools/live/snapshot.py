"""One moment of a live run, and how the page draws it. The page's process imports no more than this needs."""

from typing import NamedTuple

import numpy as np

from edge.alarm.states import Decision, State
from edge.tools.pages.chart import Chart, Floats, clock
from edge.tools.pages.colours import STATE_COLOURS
from edge.tools.pages.eeg import trace_lanes
from edge.tools.pages.html import INK, Html, aside, join, tag
from edge.tools.pages.timeline import LONGEST_JOIN_S

TRACE_UV = 50.0
SCORES_S = 60.0
GOOD, SETTLING, NO_SIGNAL = "good", "settling", "no signal"
_CONTACT_COLOURS = {GOOD: STATE_COLOURS[State.OK], SETTLING: STATE_COLOURS[State.STARTING]}
_BAD_CONTACT_COLOUR = "#f5b5ae"


class Snapshot(NamedTuple):
    """Nothing in it changes, so another thread or process can draw it."""

    source: str
    decisions: tuple[Decision, ...]
    """The last SCORES_S, newest last."""
    threshold: float
    contact: dict[str, str]
    """Of every electrode. Empty while the source is awaited."""
    used: tuple[str, ...]
    frontal: str | None
    lids: str
    traces: dict[str, Floats]
    """The last few seconds, in µV."""
    rate_hz: float
    battery_percent: float | None
    notices: tuple[str, ...]
    answer: str
    """To "am I protected?". Empty where nobody asks it, as in the demo."""
    answer_details: tuple[str, ...]
    cue: str
    stale_after_s: float
    """When, on the monotonic clock, a newer snapshot is overdue."""

    @property
    def score_words(self) -> str:
        score = self.decisions[-1].score
        return f"{'none' if score is None else f'{score:.2f}'}; a warning needs {self.threshold:.2f}"

    @property
    def lids_words(self) -> str:
        return f"{'no blink seen yet' if self.lids == 'unseen' else self.lids}, on {self.frontal}"

    @property
    def battery_words(self) -> str:
        return "unknown" if self.battery_percent is None else f"{self.battery_percent:.0f} %"

    def html(self) -> Html:
        now = self.decisions[-1]
        parts = [_banner(now)]
        if self.cue:
            parts.append(tag("div", self.cue, class_="cue"))
        if self.answer:
            parts.append(tag("p", tag("strong", f"{self.answer.capitalize()}."), id="protection"))
        parts += [tag("div", text, class_="notice") for text in self.notices]
        if self.contact:
            parts += self._signal(now.t)
        return join([*parts, aside(f"Source: {self.source}."), *map(aside, self.answer_details)])

    def _signal(self, t: float) -> list[Html]:
        lids = f" Lids: {self.lids_words}." if self.frontal else ""
        return [
            tag("p", f"Running for {clock(t)}. Battery: {self.battery_words}.{lids}"),
            tag("h3", "Contact ", tag("span", "(framed ones feed the model)", class_="aside")),
            tag("div", *map(self._contact_tile, self.contact), class_="contacts"),
            tag("h3", "Score ", tag("span", self.score_words, class_="aside")),
            self._score_chart(t),
            tag("h3", "EEG ", tag("span", f"±{TRACE_UV:g} µV", class_="aside")),
            self._trace_chart(t),
        ]

    def _contact_tile(self, name: str) -> Html:
        contact, kind = self.contact[name], "used" if name in (*self.used, self.frontal) else "spare"
        colour = _CONTACT_COLOURS.get(contact, _BAD_CONTACT_COLOUR)
        return tag("div", tag("strong", name), contact, class_=kind, style=f"background:{colour}")

    def _score_chart(self, t: float) -> Html:
        chart = Chart(t - SCORES_S, t)
        times_s, scores = np.array([(past.t, past.score) for past in self.decisions], np.float64).T
        return chart.draw("The recent score", chart.score(times_s, scores, self.threshold, LONGEST_JOIN_S))

    def _trace_chart(self, t: float) -> Html:
        microvolts = np.array(list(self.traces.values()))
        chart = Chart(t - microvolts.shape[1] / self.rate_hz, t)
        lanes = trace_lanes(chart, list(self.traces), microvolts, self.rate_hz, t, TRACE_UV)
        return chart.draw("The recent EEG", *lanes)


def _banner(now: Decision) -> Html:
    ink = "#fff" if now.state in (State.FAULT, State.EMERGENCY) else INK
    colours = f"background:{STATE_COLOURS.get(now.state, STATE_COLOURS[State.STARTING])};color:{ink}"
    return tag("div", tag("strong", now.state), now.reason, class_="banner", style=colours, id="state")
