"""A trip's events as JSON lines. Each file starts with a header and what holds, so it can be read alone."""

import json
import math
from collections.abc import Mapping

from edge.alarm.states import Decision
from edge.recordings.growing_file import GrowingFile
from edge.service.causes import LaterCauses
from edge.service.trips.store import Store

FORMAT = "rumblestrip-trip"
VERSION = 1
SCORE_EVERY_S = 1.0


class Journal:
    def __init__(self, store: Store, about: Mapping[str, object]) -> None:
        self._store = store
        self._header = _line({"format": FORMAT, "version": VERSION, **about})
        self._file: GrowingFile | None = None
        self._lines: list[bytes] = []
        self._latest: Decision | None = None
        self._causes = LaterCauses()
        self._notices = b""
        self._opening = b""  # what held before the first of `_lines`
        self._scored_t = -math.inf
        self._highest: float | None = None
        self._speed: dict[str, float] = {}

    def change_header(self, about: Mapping[str, object]) -> None:
        """The trip goes on in a new file."""
        self._header = _line({"format": FORMAT, "version": VERSION, **about})
        self.close()

    def decision(self, decision: Decision) -> None:
        before, self._latest = self._latest, decision
        if before is None or before.state is not decision.state or before.sound is not decision.sound:
            self._lines.append(_state_line(decision))
        if before is None or before.state is not decision.state:
            self._causes.told = {decision.reason}
        if self._causes.is_news(decision):  # as a note: readers pass over a state that repeats
            self.note(decision.t, decision.reason)
        if decision.score is not None:
            self._highest = max(decision.score, self._highest or 0.0)
        if decision.t >= self._scored_t + SCORE_EVERY_S:  # also how a killed trip shows its length
            score = None if self._highest is None else round(self._highest, 3)
            self.add(decision.t, score=score, **self._speed)
            self._scored_t, self._highest = decision.t, None

    def speed(self, speed_m_s: float | None) -> None:
        """It goes into the lines of the score."""
        self._speed = {} if speed_m_s is None else {"speed_m_s": round(speed_m_s, 1)}

    def note(self, t: float, text: str) -> None:
        self._causes.told.add(text)
        self.add(t, note=text)

    def notices(self, t: float, texts: tuple[str, ...]) -> None:
        self.add(t, notices=texts)
        self._notices = self._lines[-1] if texts else b""

    def add(self, t: float, **fields: object) -> None:
        self._lines.append(_line({"t": round(t, 2), **fields}))

    def flush(self) -> bool:
        """Return whether anything was written. Lines that the disk refuses are dropped."""
        data, opening = b"".join(self._lines), self._opening
        self._lines = []
        self._opening = (b"" if self._latest is None else _state_line(self._latest)) + self._notices
        if not data:
            return False
        if self._file and self._file.size + len(data) > self._store.largest_file_bytes:
            self.close()
        try:
            if self._file is None:
                self._file = self._store.create(".jsonl", self._header + opening + data)
            else:
                self._store.append(self._file, data)
        except OSError:
            self.close()
            raise
        return True

    def close(self) -> None:
        if self._file is not None:
            self._store.close(self._file)
        self._file = None


def _state_line(decision: Decision) -> bytes:
    t = round(decision.t, 2)
    return _line({"t": t, "state": decision.state, "sound": decision.sound, "reason": decision.reason})


def _line(fields: Mapping[str, object]) -> bytes:
    return json.dumps(fields, separators=(",", ":"), default=str).encode() + b"\n"
