"""A trip, read back from its files a line at a time."""

import json
import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from edge.alarm.states import State
from edge.errors import InputError, warn
from edge.service.trips.journal import FORMAT, VERSION
from edge.service.trips.store import NAME, Stored, stored_files
from edge.tools.pages.timeline import Timeline

LARGEST_NUMBER = 1e9
LONGEST_LINE = 1_000_000
_SCORE_MARK = ',"score":'  # inside a text its quotes would be escaped


class Trip:
    def __init__(
        self, files: Sequence[Stored], *, most_events: float = math.inf, scores: bool = True
    ) -> None:
        """Without `scores` it is read several times as fast."""
        self.number = files[0].trip
        self.started = ""
        self.about: dict[str, Any] = {}
        self.timeline = Timeline(most_events)
        self.eeg = [file.path for file in files if file.path.suffix == ".bdf"]
        self.eeg_starts_s: dict[str, float] = {}
        self._sound: object = None
        for file in files:
            if file.path.suffix == ".jsonl":
                self._read(file.path, scores)
        self.timeline.events.sort(key=lambda event: event.t)

    @property
    def driver(self) -> str | None:
        return driver if isinstance(driver := self.about.get("driver"), str) else None

    def summary(self) -> dict[str, Any]:
        return {
            "trip": self.number,
            "started": self.started,
            "driver": self.driver,
            "seconds": self.timeline.end_s,
            "alarms": self.timeline.alarms,
            "faults": self.timeline.faults,
            "stopped": self.timeline.state is State.STOPPED,
            "eeg": [str(path) for path in self.eeg],
        }

    def _read(self, path: Path, scores: bool) -> None:
        lines = _lines(path)
        header = _parsed(next(lines, ""))
        if not header and next(lines, None) is None:  # the power went while it was being written
            return
        self._take_header(header, path)
        damaged = torn = False
        last_scores: deque[str] = deque(maxlen=2)  # they show the length of a trip that was cut off
        for line in lines:
            damaged |= torn  # a torn last line is how most trips end
            if scores or _SCORE_MARK not in line:
                torn = not self._take(_parsed(line))
            else:
                last_scores.append(line)
        for line in last_scores:
            self._take(_parsed(line))
        if damaged:
            warn(f"passing over damaged lines in {path}.")

    def _take_header(self, header: dict[str, Any], path: Path) -> None:
        if header.get("format") != FORMAT or not isinstance(version := header.get("version"), int):
            raise InputError(f"{path} does not begin like a trip log. Move it out of that folder.")
        if version > VERSION:
            raise InputError(
                f"{path} has format version {version}, and this Rumblestrip reads up to {VERSION}. "
                "Upgrade it."
            )
        self.started = str(header.get("started", ""))
        self.about = about if isinstance(about := header.get("about"), dict) else {}

    def _take(self, line: dict[str, Any]) -> bool:
        """Returns whether the line was whole."""
        if not is_number(line.get("t")) or line["t"] < 0:
            return False
        t = float(line["t"])
        self.timeline.reach(t)
        if "score" in line:
            self.timeline.reading(t, _number(line, "score"), _number(line, "speed_m_s"))
        for kind in ("note", "eeg"):
            if kind in line:
                self.timeline.event(t, kind, str(line[kind]))
        if "eeg" in line:
            self.eeg_starts_s[str(line["eeg"])] = t
        if "state" in line and line["state"] in tuple(State):
            if line["state"] != self.timeline.state:
                self.timeline.change(t, State(line["state"]), str(line.get("reason", "")))
            elif line.get("sound") != self._sound:
                self.timeline.event(t, "note", f"the sound is now {line.get('sound')}")
            self._sound = line.get("sound")
        return True


def files_by_trip(folder: Path) -> dict[int, list[Stored]]:
    """Oldest first."""
    try:
        files = stored_files(folder)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(
            f"cannot read {folder}: {error.strerror}. Trips are private: run this as their owner."
        ) from error
    return {number: list(group) for number, group in groupby(files, key=lambda file: file.trip)}


def summaries(folder: Path) -> Iterator[dict[str, Any]]:
    """Of every trip that can be read."""
    for files in files_by_trip(folder).values():
        try:
            yield Trip(files, most_events=0, scores=False).summary()
        except InputError as error:
            warn(str(error))


def logged_speeds(eeg: Path) -> dict[int, float]:
    """In m/s, by whole seconds from the start of a trip's EEG file. Empty unless its log lies beside it."""
    if not (name := NAME.fullmatch(eeg.name)):
        return {}
    try:
        files = files_by_trip(eeg.parent).get(int(name[1]), [])
        start_s = Trip(files, most_events=0, scores=False).eeg_starts_s.get(eeg.name) if files else None
        if start_s is None:
            return {}
        logs = (file.path for file in files if file.path.suffix == ".jsonl")
        lines = (_parsed(line) for log in logs for line in _lines(log) if _SCORE_MARK in line)
        speeds = ((_number(line, "t"), _number(line, "speed_m_s")) for line in lines)
        return {math.floor(t - start_s): speed for t, speed in speeds if t is not None and speed is not None}
    except InputError as error:
        warn(f"the speed is not drawn: {error}")
        return {}


def _number(line: dict[str, Any], key: str) -> float | None:
    return float(line[key]) if is_number(line.get(key)) else None


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < LARGEST_NUMBER


def _lines(path: Path) -> Iterator[str]:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            while line := file.readline(LONGEST_LINE):
                if line := line.strip("\0 \t\n"):
                    yield line
    except FileNotFoundError:  # the cap has just taken it
        return
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Run this as its owner.") from error


def _parsed(line: str) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}
