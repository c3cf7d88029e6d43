"""A recording sent through the monitor, as fast as it goes."""

import math
from collections.abc import Iterator

import numpy as np

from edge.alarm.signal_status import TOLD_WITHIN_S
from edge.alarm.states import ALARMS, Decision
from edge.errors import warn
from edge.monitor import Monitor
from edge.recordings import Block, Gap, Recording
from edge.scoring.labelling import Labelling, find_labels
from edge.scoring.outcome import Outcome, score_alarms
from edge.service import lines
from edge.sources.source import count_lost
from edge.tools.pages.eeg import EegSketch
from edge.tools.pages.timeline import Timeline
from edge.tools.trips.trip import logged_speeds

LONGEST_PLAYED_GAP_S = 30.0  # a longer one is played until it is a fault, and the rest is skipped
LONGEST_DRAWN_GAP_S = 1800.0  # a longer one is left out of the page's time axis
NOTICES_EVERY_S = 5.0  # of signal, between looks at the monitor's notices


class Replay:
    """Its attributes are complete once `decisions` has come to the last one."""

    def __init__(self, recording: Recording, monitor: Monitor, description: str, *, drawn: bool) -> None:
        """Only a replay that is `drawn` keeps what a page needs."""
        self.recording, self.monitor = recording, monitor
        self.electrodes = (*monitor.used, monitor.frontal) if monitor.frontal else monitor.used
        """Those that the monitor reads."""
        self.timeline = Timeline()
        self.sketches = [EegSketch(self.electrodes, recording.rate_hz)] if drawn else []
        """One for each of the timeline's stretches."""
        self.scored_hops, self.highest_score = 0, 0.0
        self.notices: list[str] = []
        self.labelling = Labelling(0.0)
        self.outcome: Outcome | None = None
        """None without labels."""
        self._speeds_m_s = logged_speeds(recording.path) if drawn else {}
        self._rows = [recording.electrodes.index(name) for name in self.electrodes]
        self._samples = self._lost = 0
        self._alarm_edges_s: list[float] = []  # on, off, on, and so forth
        self._latest = lines.starting(description, monitor.used)

    def decisions(self) -> Iterator[list[Decision]]:
        """From `starting` to `stopped`, a few seconds at a time. Each new notice is given as a warning."""
        yield self._noted([self._latest])
        for piece in self.recording.play(self.electrodes, LONGEST_PLAYED_GAP_S):
            if isinstance(piece, Gap):
                played = round(TOLD_WITHIN_S * self.recording.rate_hz)
                yield from self._push(Block(np.full((len(self._rows), played), np.nan), None))
                yield self._skip(piece.samples - played)
            else:
                yield from self._push(piece)
        self._score()
        yield self._noted([lines.stopped(self._played_s, lines.END_OF_RECORDING, self._lost)])

    @property
    def _played_s(self) -> float:
        return self._samples / self.recording.rate_hz

    def _push(self, block: Block) -> Iterator[list[Decision]]:
        """`block` holds only `electrodes`, since each column of a table takes time to read."""
        self._samples += block.microvolts.shape[1]
        self._lost += count_lost(block.microvolts[: len(self.monitor.used)])
        if self.sketches:
            self.sketches[-1].add(block.microvolts)
        step = round(NOTICES_EVERY_S * self.recording.rate_hz)
        for start in range(0, block.microvolts.shape[1], step):
            part = np.s_[:, start : start + step]
            used = block.microvolts[part]
            microvolts = np.zeros((len(self.recording.electrodes), used.shape[1]))
            microvolts[self._rows] = used
            acceleration = None if block.acceleration is None else block.acceleration[part]
            yield self._noted(self.monitor.push(microvolts, acceleration))

    def _skip(self, samples: int) -> list[Decision]:
        start_s, gap_s = self._played_s, samples / self.recording.rate_hz
        self._samples += samples
        self._lost += samples
        if self.sketches and gap_s > LONGEST_DRAWN_GAP_S:
            self.timeline.leave_out(start_s, self._played_s)
            self.sketches.append(EegSketch(self.electrodes, self.recording.rate_hz, self._played_s))
        elif self.sketches:
            self.sketches[-1].skip(samples)
        return self._noted([self.monitor.skip(gap_s, self._latest.reason)])

    def _noted(self, decisions: list[Decision]) -> list[Decision]:
        timeline = self.timeline
        for decision in decisions:
            t, state, score, self._latest = decision.t, decision.state, decision.score, decision
            if state is not timeline.state:
                if (state in ALARMS) != (timeline.state in ALARMS):
                    self._alarm_edges_s.append(t)
                timeline.change(t, state, decision.reason)
            if score is not None:
                self.scored_hops, self.highest_score = self.scored_hops + 1, max(self.highest_score, score)
            if self.sketches:
                timeline.reading(t, score, self._speeds_m_s.get(math.floor(t)))
        for text in self.monitor.notices:
            if decisions and text not in self.notices:
                self.notices.append(text)
                timeline.event(decisions[-1].t, "note", text)
                warn(text)
        return decisions

    def _score(self) -> None:
        self.labelling = labelling = find_labels(self.recording, self._played_s)
        if labelling.labels:
            hop_s, last_t = self.monitor.hop_s, self._latest.t
            edges_s = [*self._alarm_edges_s, last_t + hop_s]  # the last is used if an alarm is still on
            alarms = zip(edges_s[::2], edges_s[1::2], strict=False)
            self.outcome = score_alarms(labelling, alarms, hop_s, round(last_t / hop_s))
        elif labelling.problem:
            warn(f"the labels are not used: {labelling.problem}")
        elif labelling.file:
            warn(f"{labelling.file} has no row for {self.recording.path.name}, so no alarm is counted by it.")
