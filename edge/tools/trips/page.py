"""One trip as a page: its states, score and speed, each alarm close up, and what happened when."""

from pathlib import Path

from edge.alarm.states import State
from edge.errors import InputError
from edge.printable import counted
from edge.recordings import open_recording
from edge.scoring.labelling import find_labels
from edge.tools.pages.alarms import alarm_section
from edge.tools.pages.chart import clock
from edge.tools.pages.eeg import HOW_TO_READ
from edge.tools.pages.html import aside, page, table, tag
from edge.tools.pages.marks import SCRIPT, Eeg
from edge.tools.pages.timeline import LONGEST_JOIN_S
from edge.tools.trips.trip import Trip, is_number


def trip_page(trip: Trip) -> bytes:
    timeline = trip.timeline
    threshold = trip.about["threshold"] if is_number(trip.about.get("threshold")) else None
    files, listed = [], []
    for path in trip.eeg:
        try:
            files.append(eeg := _kept_eeg(trip, path))
            listed.append((path.name, _about_file(eeg)))
        except InputError as error:  # the cap or a power cut took it; the rest of the page still serves
            listed.append((path.name, f"It cannot be drawn: {error}"))
    kept = [
        tag("h2", "Kept EEG"),
        aside(f"{HOW_TO_READ} 'rumblestrip replay FILE --html PAGE' draws a whole file."),
        tag("div", table((), listed), class_="facts"),
    ]
    set_up = [(name, _words(value)) for name, value in trip.about.items() if value is not None]
    return page(
        f"Trip {trip.number}",
        tag("p", _headline(trip)),
        timeline.figure(threshold),
        *alarm_section(timeline, threshold, files, trip.driver or ""),
        tag("h2", "Set-up"),
        tag("div", table((), set_up), class_="facts"),
        *(kept if listed else ()),
        timeline.event_table(f"rumblestrip trips {trip.number}"),
        script=SCRIPT if timeline.alarms else "",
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


def _kept_eeg(trip: Trip, path: Path) -> Eeg:
    if path.name not in trip.eeg_starts_s:
        raise InputError("the part of the log that gave its time and its alarms was not kept.")
    recording, used = open_recording(path), trip.about.get("used")
    shown = [name for name in recording.electrodes if isinstance(used, list) and name in used]
    labelling = find_labels(recording, recording.duration_s)
    return Eeg(recording, shown or recording.electrodes, trip.eeg_starts_s[path.name], labelling)


def _about_file(eeg: Eeg) -> str:
    words = f"{clock(eeg.start_s)} to {clock(eeg.start_s + eeg.labelling.duration_s)}"
    return f"{words}. Its labels are not shown: {eeg.labelling.problem}" if eeg.labelling.problem else words


def _words(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
