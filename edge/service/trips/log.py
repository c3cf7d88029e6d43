"""The trip log. The loop only hands things over; a thread of its own meets the disk."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from edge.alarm.states import Decision
from edge.background import Background
from edge.service.loop import Observer
from edge.service.notices import Notice
from edge.service.setup import Setup
from edge.service.trips.clips import Clips
from edge.service.trips.journal import Journal
from edge.service.trips.store import Store
from edge.sources.source import Samples

FLUSH_S = 0.5  # scores and EEG come in whole seconds, so a power cut loses under 2 s
HUNG_S = 10.0
LAST_FLUSH_S = 3.0
BACKLOG = 6000  # some minutes' worth, for a disk that hangs


class TripLog(Background[Callable[[], None]], Observer):
    def __init__(
        self,
        folder: Path,
        *,
        max_bytes: int,
        keep_eeg: bool,
        rate_hz: float,
        electrodes: Sequence[str],
        about: Mapping[str, object],
    ) -> None:
        super().__init__("trip log", backlog=BACKLOG, last_wait_s=LAST_FLUSH_S)
        self._started = datetime.now().astimezone()  # the wall clock is read once, and only as a label
        self._store, self._keep_eeg = Store(folder, max_bytes), keep_eeg
        self._journal = Journal(self._store, self._header(rate_hz, electrodes, about))
        self._clips = self._make_clips(rate_hz, electrodes)
        self._failure: OSError | None = None

    def decision(self, decision: Decision, /) -> None:
        self._queue(partial(self._journal.decision, decision))
        if self._clips:
            self._queue(partial(self._clips.decision, decision))

    def samples(self, block: Samples, /) -> None:
        if self._clips:
            self._queue(partial(self._clips.samples, block))

    def speed(self, speed_m_s: float | None, /) -> None:
        self._queue(partial(self._journal.speed, speed_m_s))

    def note(self, t: float, text: str, /) -> None:
        self._queue(partial(self._journal.note, t, text))

    def notices(self, t: float, texts: tuple[str, ...], /) -> None:
        self._queue(partial(self._journal.notices, t, texts))

    def found(self, setup: Setup, /) -> None:
        rate_hz, electrodes = setup.source.rate_hz, setup.source.electrodes
        self._queue(partial(self._journal.change_header, self._header(rate_hz, electrodes, setup.about)))
        self._clips = self._make_clips(rate_hz, electrodes)

    def standing(self) -> list[Notice]:
        what, failure = "the trip log", self._failure
        if self.busy_s > HUNG_S:
            failure = OSError("the disk does not answer")
        if failure is None and self._clips:
            what, failure = "the EEG around alarms", self._clips.failure
        if failure is None:
            return []
        text = (
            f"{what} is not being saved in {self._store.folder}: {failure.strerror or failure}."
            " Monitoring goes on. Check that disk, or choose another --state-dir."
        )
        return [Notice("trip log", text, mended="the trip log is being saved again")]

    def _header(
        self, rate_hz: float, electrodes: Sequence[str], about: Mapping[str, object]
    ) -> dict[str, object]:
        """An awaited source has no electrodes yet, and no rate."""
        signal = {"rate": rate_hz, "electrodes": list(electrodes)} if electrodes else {}
        return {"started": self._started.isoformat(timespec="seconds"), "about": {**signal, **about}}

    def _make_clips(self, rate_hz: float, electrodes: Sequence[str]) -> Clips | None:
        wanted = self._keep_eeg and electrodes
        return Clips(self._store, self._journal, rate_hz, electrodes, self._started) if wanted else None

    def _queue(self, call: Callable[[], None]) -> None:
        self.send(call, wake=False)

    def _serve(self) -> None:
        while self._wait(FLUSH_S):
            self._flush()
        self._flush()
        if self._clips:
            self._clips.close()
        self._journal.close()

    def _flush(self) -> None:
        for call in self._received():
            call()
        try:
            if self._journal.flush():
                self._failure = None
        except OSError as error:
            self._failure = error
