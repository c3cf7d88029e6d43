"""Finding a live stream's lost samples from its timestamps, where it has no counter."""

import numpy as np

from edge.recordings.clock import GAP_PERIODS
from edge.sources.counter_gaps import LONGEST_GAP_S
from edge.sources.source import Samples

CATCH_UP_S = 0.5  # samples that are still late after this long, a Cyton's burst, follow a loss
MEMORY_S = 2.0
LEAST_GAP_S = 0.03  # under a Muse's packet. Only stamps that were computed can show a shorter one.
SURE_GAP_S = 0.15  # a shorter one must also exceed the delays that the stream has lately caught up with
COMPUTED_ERROR = 0.001  # of a period
CLOCK_DRIFT = 0.015  # how much faster than its stated rate a headset may run
MOST_AHEAD_S = 0.25


class ClockGaps:
    """Puts NaN where the timestamps jump and then stay late. It reads no clock.

    Many senders stamp samples as they arrive, so a jump may be only a delay. The samples after one are held
    back until they catch up or CATCH_UP_S has passed.
    """

    def __init__(self, rate_hz: float, rows: int) -> None:
        self._period_s, self._memory = 1 / rate_hz, round(MEMORY_S * rate_hz)
        self._held, self._held_stamps = np.empty((rows, 0)), np.empty(0)
        self._given = 0  # samples, lost ones included
        self._delays_s = np.empty(0)  # of the latest samples given: each one's stamp less its place in time
        self._usual_delay_s = np.inf
        self._block_s = 0.0

    def fill(self, block: Samples, stamps: Samples, *, flush: bool = False) -> Samples:
        """The samples that are ready. With `flush`, nothing more is waited for."""
        self._held, self._held_stamps = np.hstack([self._held, block]), np.append(self._held_stamps, stamps)
        self._block_s = stamps.size * self._period_s or self._block_s
        parts = [block[:, :0]]
        while self._held_stamps.size:
            missing = self._missing_before_first(flush)
            if missing is None:
                break
            self._given += missing
            jumps = np.flatnonzero(np.diff(self._held_stamps) > (1 + GAP_PERIODS) * self._period_s)
            count = int(jumps[0]) + 1 if jumps.size else self._held_stamps.size
            parts += [np.full((len(block), missing), np.nan), self._give(count)]
        return np.hstack(parts)

    def _missing_before_first(self, flush: bool) -> int | None:
        """None while it is too soon to tell."""
        if not self._delays_s.size:
            return 0
        stamps, delays_s = self._held_stamps, self._held_delays_s()
        jump_s = delays_s[0] - self._delays_s[-1]
        lasting_s = delays_s[stamps <= stamps[0] + CATCH_UP_S].min(initial=np.inf) - self._usual_delay_s
        gap_s = min(jump_s, lasting_s)
        if not self._least_gap_s() < gap_s <= LONGEST_GAP_S:
            return 0
        return round(gap_s / self._period_s) if flush or stamps[-1] > stamps[0] + CATCH_UP_S else None

    def _least_gap_s(self) -> float:
        periods = np.diff(np.append(self._delays_s, self._held_delays_s())) / self._period_s
        if periods.min() > -COMPUTED_ERROR and np.abs(periods - np.rint(periods)).max() < COMPUTED_ERROR:
            return GAP_PERIODS * self._period_s
        if self._block_s >= CATCH_UP_S:  # a long chunk has one stamp, so none follows in time to catch up
            return self._block_s / 2
        delays = np.cumsum(np.where(np.abs(periods) > 1 / 2, periods, 0))  # smaller steps are a clock's pace
        caught_up_s = (np.maximum.accumulate(delays) - delays).max() * self._period_s
        return float(np.clip(caught_up_s, LEAST_GAP_S, SURE_GAP_S))

    def _held_delays_s(self) -> Samples:
        return self._held_stamps - (self._given + np.arange(self._held_stamps.size)) * self._period_s

    def _give(self, count: int) -> Samples:
        self._delays_s = np.append(self._delays_s, self._held_delays_s()[:count])[-self._memory :]
        self._follow_delay(count)
        block, self._held = np.hsplit(self._held, [count])
        self._given, self._held_stamps = self._given + count, self._held_stamps[count:]
        return block

    def _follow_delay(self, count: int) -> None:
        """The usual delay is the least of late, but it falls no faster than a clock drifts.

        muselsl overstates each loss and then runs its stamps fast to make up, which must cancel out.
        """
        least_s, drifted_s = self._delays_s.min(), self._usual_delay_s - CLOCK_DRIFT * count * self._period_s
        starting = self._delays_s.size < self._memory
        self._usual_delay_s = least_s if starting else np.clip(drifted_s, least_s, least_s + MOST_AHEAD_S)
