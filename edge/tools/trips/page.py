"""One trip as a page: its states and score, the EEG that was kept, and what happened when."""

from collections.abc import Iterator
from pathlib import Path

from edge.alarm.states import ALARMS, State
from edge.errors import InputError
from edge.recordings import open_recording
from edge.tools.pages.chart import Chart, clock
from edge.tools.pages.eeg import HOW_TO_READ, EegSketch
from edge.tools.pages.html import Html, aside, page, table, tag
from edge.tools.pages.timeline import LONGEST_JOIN_S, Event, Timeline, counted
from edge.tools.trips.trip import Trip, is_number

MOST_CLIPS = 20
MOST_CLOSE_UPS = 4  # of one clip
ROUNDING_S = 0.02  # of the log's times


def trip_page(trip: Trip) -> bytes:
    timeline, threshold = trip.timeline, trip.about.get("threshold")
    set_up = [(name, _words(value)) for name, value in trip.about.items() if value is not None]
    return page(
        f"Trip {trip.number}",
        tag("p", _headline(trip)),
        timeline.figure(threshold if is_number(threshold) else None, Chart(0, timeline.end_s)),
        *_kept_eeg(trip),
        timeline.event_table(f"rumblestrip trips {trip.number}"),
        tag("h2", "Set-up"),
        tag("div", table((), set_up), class_="facts"),
    )


def _headline(trip: Trip) -> str:
    timeline = trip.timeline
    words = (
        f"Started {trip.started.replace('T', ' ')} by the device's clock, and lasted {clock(timeline.end_s)}."
        f" {counted(timeline.alarms, 'alarm')}, {counted(timeline.faults, 'fault')}"
    )
    words += f" ({clock(timeline.seconds_in(State.FAULT))} in all)." if timeline.faults else "."
    if timeline.start_s > LONGEST_JOIN_S:
        words += f" The log before {clock(timeline.start_s)} was not kept."
    return words if timeline.state is State.STOPPED else f"{words} It was cut off, or is still running."


def _kept_eeg(trip: Trip) -> Iterator[Html]:
    if not trip.eeg:
        return
    yield tag("h2", "EEG around alarms")
    yield aside(HOW_TO_READ)
    for path in trip.eeg[:MOST_CLIPS]:
        yield tag("h3", path.name)
        try:
            yield from _clip(trip, path)
        except InputError as error:  # the cap or a power cut took it; the rest of the page still serves
            yield aside(f"It cannot be drawn: {error}")
    if len(trip.eeg) > MOST_CLIPS:
        rest = counted(len(trip.eeg) - MOST_CLIPS, "later file")
        yield aside(f"Left out: {rest}. 'rumblestrip replay FILE --html PAGE' draws any of them.")


def _clip(trip: Trip, path: Path) -> Iterator[Html]:
    recording = open_recording(path)
    used = trip.about.get("used")
    shown = [name for name in recording.electrodes if isinstance(used, list) and name in used]
    shown = shown or list(recording.electrodes)
    sketch = EegSketch(shown, recording.rate_hz, trip.eeg_starts_s.get(path.name, 0.0))
    marks = [
        (sketch.start_s + t, State(text)) for t, _, text in recording.annotations if text in tuple(State)
    ]
    states, alarms_t = Timeline(most_events=0), []
    for t, state in _logged_states(
        trip, path, marks[0][0] if marks else sketch.start_s + recording.duration_s
    ):
        states.change(t, state, "")
    for t, state in marks:
        if state in ALARMS and states.state not in ALARMS:
            alarms_t.append(t)
        if state is not states.state:
            states.change(t, state, "")
    del alarms_t[MOST_CLOSE_UPS:]
    close_ups: list[Html] = []
    for block in recording.blocks(shown):
        sketch.add(block)
        close_ups += [sketch.close_up(t) for t in alarms_t[len(close_ups) :] if t <= sketch.end_s]
    states.reach(sketch.end_s)
    chart = Chart(sketch.start_s, sketch.end_s)
    drawing = chart.draw(f"The EEG of {path.name}", *sketch.lanes(chart), states.state_lane(chart))
    words = f"The whole file, ±{sketch.reach_uv:g} µV"
    if path.name not in trip.eeg_starts_s:
        words += ". Its place in the trip was not kept, so times count from its own start."
    yield tag("div", tag("figure", tag("figcaption", words), drawing), *close_ups, class_="close-ups")


def _logged_states(trip: Trip, path: Path, until_s: float) -> list[tuple[float, State]]:
    """From the clip's start. Its own marks begin only at the alarm."""
    start_s, events = trip.eeg_starts_s.get(path.name, 0.0), trip.timeline.events
    if Event(start_s, "eeg", path.name) not in events:  # then the states that led to it may be missing too
        return []
    earlier = (event for event in events if event.t < until_s - ROUNDING_S and event.kind in tuple(State))
    # Of all the states from before the start, the last one stays.
    return list({max(t, start_s): State(kind) for t, kind, _ in earlier}.items())


def _words(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
