"""Deciding whether the signal is live. Moved by ticks: it reads no clock and does no I/O."""

import math
from collections import deque
from typing import NamedTuple

from edge.alarm.states import Decision
from edge.monitor import Monitor
from edge.service.link import Arrival
from edge.sources.source import Samples

SILENCE_S = 1.4  # with one read's wait on top, the fault sounds within 2 s; 0.5 s bursts pass
FIRST_SAMPLE_S = 1.9  # all that the 2 s allow, as a Cyton's handshake alone takes over a second
LONGEST_CHUNK_S = 2.2  # EmotivPRO can send 256 samples at a time, at 128 Hz
CHUNK_JITTER_S = 0.4  # how late a chunk may be, and how long it may take to arrive
SLOWEST_PACE = 0.8  # seconds of signal a second; below it the signal grows old
FASTEST_PACE = 1.25  # above it a backlog is still draining
PACE_WINDOW_S = 0.45
LONGEST_TURN_S = 0.35
RATE_PACES = (0.9, 1.05)  # 5 % moves alpha by 0.5 Hz; the slow side also has to pass uncounted losses
RATE_WINDOW_S = 2.0  # longer than any burst
RATE_WINDOWS = 3  # in a row must agree...
SLOW_RATE_WINDOWS = 6  # ...and more for a slow stream, as a run of losses or delays looks like one


class Step(NamedTuple):
    decisions: list[Decision]
    samples: Samples | None = None
    """What the monitor was given."""


class CatchUp:
    """After a break, tells when the backlog has drained and samples are fresh again."""

    def __init__(self, since_s: float) -> None:
        self.since_s = since_s
        self._dropped_s = 0.0
        self._window_start_s: float | None = None
        self._window_signal_s = 0.0

    def done(self, now_s: float, signal_s: float) -> bool:
        self._dropped_s += signal_s
        if self._window_start_s is None:
            self._window_start_s = now_s
            return False
        self._window_signal_s += signal_s
        if now_s - self._window_start_s < PACE_WINDOW_S:
            return False
        pace = self._window_signal_s / (now_s - self._window_start_s)
        self._window_start_s, self._window_signal_s = now_s, 0.0
        nothing_owed = self._dropped_s >= now_s - self.since_s
        return pace >= SLOWEST_PACE and (pace <= FASTEST_PACE or nothing_owed)


class RateCheck:
    """Holds the sampling rate against the clock.

    The lag is the clock's time less the signal's. Bursts and delays only add to it for a while, so its
    least value in a window is steady at the right rate, and drifts at a wrong one.
    """

    def __init__(self) -> None:
        self.wrong_pace: float | None = None
        """Seconds of signal a second, while that is known to be wrong."""
        self._paces: deque[float] = deque(maxlen=SLOW_RATE_WINDOWS)
        self.restart()

    def restart(self) -> None:
        """After a break the lag means nothing. The verdict stands."""
        self._paces.clear()
        self._signal_s = 0.0
        self._window_start_s = self._lag_s = self._previous_lag_s = self._least_lag_s = math.inf

    def add(self, now_s: float, signal_s: float) -> None:
        self._signal_s += signal_s
        self._lag_s = min(self._lag_s, now_s - self._signal_s)
        self._window_start_s = min(self._window_start_s, now_s)
        if (window_s := now_s - self._window_start_s) < RATE_WINDOW_S:
            return
        if self._previous_lag_s < math.inf:
            ahead_s = max(0.0, self._least_lag_s - self._lag_s)  # a backlog that drains gets no further
            behind_s = max(0.0, self._lag_s - self._previous_lag_s)
            self._paces.append(1 + (ahead_s - behind_s) / window_s)
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        self._window_start_s, self._previous_lag_s, self._lag_s = now_s, self._lag_s, math.inf
        if len(self._paces) >= RATE_WINDOWS:
            self._judge()

    def _judge(self) -> None:
        slowest, fastest = RATE_PACES
        recent = list(self._paces)[-RATE_WINDOWS:]
        if min(recent) > fastest or sum(pace < slowest for pace in self._paces) == SLOW_RATE_WINDOWS:
            self.wrong_pace = self.wrong_pace or sum(recent) / RATE_WINDOWS
        elif slowest <= min(recent) and max(recent) <= fastest:
            self.wrong_pace = None


class ChunkLength:
    """Learns that a sender delivers long chunks at regular times, so that the wait for one is no fault."""

    def __init__(self) -> None:
        self.seconds = 0.0
        """The length of the last two chunks, or 0 unless the wait after each was as long as the chunk."""
        self._previous_s = self._signal_s = 0.0
        self._began_s = -math.inf

    def add(self, now_s: float, signal_s: float) -> None:
        if (wait_s := now_s - self._began_s) > CHUNK_JITTER_S:
            regular = abs(wait_s - self._signal_s) < CHUNK_JITTER_S and self._signal_s <= LONGEST_CHUNK_S
            length_s = self._signal_s if regular else 0.0
            self.seconds, self._previous_s = min(length_s, self._previous_s), length_s
            self._began_s, self._signal_s = now_s, 0.0
        self._signal_s += signal_s


class Watch:
    """Gives the monitor fresh samples, and tells it of every stretch without any."""

    def __init__(self, monitor: Monitor, rate_hz: float, device: str, now_s: float) -> None:
        self.t = 0.0
        """The monitor's time, up to the last sample."""
        self.first_sample_t: float | None = None
        self._monitor, self._device = monitor, device
        self._rate_hz = round(rate_hz, 3)  # as the monitor counts, or the two would drift apart
        self.samples_a_hop = monitor.hop_s * self._rate_hz
        self._decided_t = self._skipped_t = 0.0
        self._pushed = 0  # samples since the last skip
        self._ticked_s = now_s
        self._covered_s = now_s  # the moment that `t` stands for
        self._behind_s = 0.0
        self._fault: str | None = None
        self._catch_up: CatchUp | None = None
        self._rate_check = RateCheck()
        self._chunk = ChunkLength()

    def switch(self, monitor: Monitor, rate_hz: float, device: str) -> None:
        """Go on with another monitor, before the first sample. The time and the fault carry over."""
        self._monitor, self._device, self._rate_hz = monitor, device, round(rate_hz, 3)
        self.samples_a_hop = monitor.hop_s * self._rate_hz
        if self._fault:
            monitor.skip(self.t, self._fault)

    @property
    def samples_due(self) -> float:
        """How many more samples bring the next decision. The last of them may be a part of one."""
        return self.samples_a_hop - (self.t - self._decided_t) * self._rate_hz

    def patience_s(self, now_s: float) -> float:
        """How long the next tick may be put off."""
        if self._fault:
            return LONGEST_TURN_S
        return min(LONGEST_TURN_S, max(0.0, self._covered_s + self._silence_limit_s - now_s))

    def tick(self, now_s: float, arrival: Arrival) -> Step:
        turn_s, self._ticked_s = now_s - self._ticked_s, now_s
        samples = arrival.samples
        signal_s = arrival.length / self._rate_hz
        if samples is not None:
            self._chunk.add(now_s, signal_s)
        if turn_s > SILENCE_S:
            self._go_blind(f"monitoring stalled for {turn_s:.1f} s; catching up", stalled=True)
        elif arrival.problem:
            self._go_blind(arrival.problem)
        elif samples is not None and self.first_sample_t is None and self._catch_up is None:
            self._fault = None  # a stream that has only just begun has no backlog
        elif self._fault is None:
            self._check_pace(now_s, turn_s, signal_s)
        if samples is not None and self.first_sample_t is None:
            self.first_sample_t = self.t
        if self._fault:
            self._rate_check.restart()
            return self._skip(now_s, signal_s, self._fault)
        if samples is not None:
            self._rate_check.add(now_s, signal_s)
        if pace := self._rate_check.wrong_pace:
            rates = f"about {pace * self._rate_hz:.0f} samples a second, not {self._rate_hz:g}"
            return self._skip(now_s, signal_s, f"the {self._device} sends {rates}. Check --rate.")
        if samples is None:
            return Step([])
        decisions = self._monitor.push(samples, arrival.acceleration)
        self._pushed += arrival.length
        self.t = self._skipped_t + self._pushed / self._rate_hz
        self._covered_s = now_s
        if decisions:
            self._decided_t = decisions[-1].t
        return Step(decisions, samples)

    @property
    def _silence_limit_s(self) -> float:
        if self.first_sample_t is None:
            return FIRST_SAMPLE_S
        return max(SILENCE_S, self._chunk.seconds + CHUNK_JITTER_S)

    def _check_pace(self, now_s: float, turn_s: float, signal_s: float) -> None:
        if self.first_sample_t is not None:
            self._behind_s = max(0.0, self._behind_s + SLOWEST_PACE * turn_s - signal_s)
        if now_s - self._covered_s >= self._silence_limit_s:
            self._go_blind(f"no data from the {self._device}. Check that it is on, charged and in range.")
        elif self._behind_s > self._silence_limit_s:
            self._go_blind(f"the {self._device} sends too few samples. Check its range, and --rate.")

    def _go_blind(self, reason: str, *, stalled: bool = False) -> None:
        self._fault, self._behind_s = reason, 0.0
        if stalled or self.first_sample_t is not None:
            self._catch_up = CatchUp(self._catch_up.since_s if self._catch_up else self._covered_s)

    def _skip(self, now_s: float, signal_s: float, reason: str) -> Step:
        decision = self._monitor.skip(now_s - self._covered_s, reason)
        self.t = self._decided_t = self._skipped_t = decision.t
        self._covered_s, self._pushed = now_s, 0
        if signal_s and self._catch_up and self._catch_up.done(now_s, signal_s):
            self._fault = self._catch_up = None
        return Step([decision])
