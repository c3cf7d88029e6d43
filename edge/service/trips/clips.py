"""The EEG around each alarm, as BDF+."""

import math
from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

from edge.alarm.states import ALARMS, Decision, State
from edge.recordings.bdf_writer import RECORD_COUNT_AT, BdfEncoder, lost_block
from edge.recordings.growing_file import GrowingFile
from edge.service.trips.journal import Journal
from edge.service.trips.store import Store
from edge.sources.source import Samples

BEFORE_S = 30.0
AFTER_S = 15.0


class Clips:
    """Holds the recent past in memory, and writes it out from an alarm until a while after.

    Alarms whose EEG would touch share a file, so that each has its whole lead-up before it.
    """

    def __init__(
        self, store: Store, journal: Journal, rate_hz: float, electrodes: Sequence[str], started: datetime
    ) -> None:
        self._store, self._journal, self._started = store, journal, started
        self._rate_hz, self._electrodes = rate_hz, electrodes
        self._unwritten: deque[Samples] = deque()
        self._first = self._end = 0  # its span, in samples since the start of the trip
        self._until_t = -math.inf
        self._state: State | None = None
        self._encoder: BdfEncoder | None = None
        self._start_t = 0.0
        self._file: GrowingFile | None = None
        self.failure: OSError | None = None
        """Why the last write failed, until one succeeds."""

    def samples(self, block: Samples) -> None:
        self._unwritten.append(block)
        self._end += block.shape[1]

    def decision(self, decision: Decision) -> None:
        """After a failure, the next decision of an alarm tries again."""
        missing = round(decision.t * self._rate_hz) - self._end  # a link fault takes time and brings nothing
        if missing > 1:
            self._skip(missing)
        if decision.state in ALARMS:
            self._until_t = decision.t + AFTER_S
        changed, self._state = decision.state is not self._state, decision.state
        try:
            if decision.t <= self._until_t:
                self._write(decision if changed else None)
            elif changed and self._encoder:  # it is written only if another alarm continues the file
                self._encoder.annotate(decision.t - self._start_t, decision.state)
        except OSError as error:
            self.failure, self._until_t = error, -math.inf
        if decision.t >= self._until_t + BEFORE_S:
            self.close()
            self._forget_the_distant_past()

    def close(self) -> None:
        """The samples short of a whole record go back, for the next file to start with."""
        if self._encoder is not None:
            self._unwritten.appendleft(self._encoder.held)
            self._first -= self._encoder.held.shape[1]
        if self._file is not None:
            self._store.close(self._file)
        self._encoder = self._file = None

    def _skip(self, samples: int) -> None:
        if samples > (BEFORE_S + AFTER_S) * self._rate_hz:
            self.close()
            self._unwritten.clear()
            self._first = self._end = self._end + samples
        else:
            self.samples(lost_block(len(self._electrodes), samples))

    def _write(self, change: Decision | None) -> None:
        if self._file is not None and self._file.size > self._store.largest_file_bytes:
            self.close()
        if self._encoder is None:
            self._encoder, self._start_t = (
                BdfEncoder(self._rate_hz, self._electrodes),
                self._first / self._rate_hz,
            )
        if change is not None:
            self._encoder.annotate(max(0.0, change.t - self._start_t), change.state)
        records = b""
        while self._unwritten:
            block = self._unwritten.popleft()
            self._first += block.shape[1]
            records += self._encoder.encode(block)
        if not records:
            return
        if self._file is None:
            header = self._encoder.header(self._started + timedelta(seconds=self._start_t))
            self._file = self._store.create(".bdf", header + records)
            self._journal.add(self._start_t, eeg=self._file.path.name)
        else:
            self._store.append(self._file, records, (RECORD_COUNT_AT, self._encoder.record_count()))
        self.failure = None

    def _forget_the_distant_past(self) -> None:
        oldest_kept = self._end - BEFORE_S * self._rate_hz
        while self._unwritten and self._first + self._unwritten[0].shape[1] <= oldest_kept:
            self._first += self._unwritten.popleft().shape[1]
