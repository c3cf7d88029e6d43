"""The one place that counts lost samples, from a counter and a clock, and leaves out repeated rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import warn
from edge.recordings import clock
from edge.recordings.columns import Batch, Columns, Counts, Floats, Layout
from edge.recordings.counter import Counting

COUNTER, STAMP = -2, -1
"""The last two columns of the values that this module takes. They are NaN where a file has none."""

_REACH_S = 5.0  # how long a link may take to catch up after a stall
_STEADY_REACH = 16  # samples
_BURST_S = 0.55  # a Cyton's
_LEAST_GAP_S = 0.1  # that arrival times can show
_LEAST_COUNTED_GAP_S = 0.5  # a counter sees shorter gaps better than arrival times do
_MOST_OF = 0.75  # of a bunch or a counter's turn: a gap of that length is taken for a whole one
_TURN_TOLERANCE_S = 0.1
_FEWEST_BUNCHES = 5
_MOST_MISSING = 2**40  # keeps sums within 64 bits; such a file is refused for its gaps anyway
_REMEMBERED_ROWS = 2**17


class Sampling(NamedTuple):
    """A recording's rate, and what in it can be trusted to show gaps and repeats."""

    rate_hz: float
    counting: Counting | None = None
    ticks_per_s: float | None = None
    """None if there is no clock that can be trusted to show gaps."""
    steady: bool = False
    """Whether each sample has its own time."""
    polled: bool = False
    """Whether a row that equals the one before it is the same sample again."""
    overlapping: bool = False
    """Whether whole blocks of rows were saved again, timestamps included."""


def timed(columns: Columns, wanted: Sequence[int], layout: Layout) -> Iterator[Batch]:
    """The `wanted` columns, then the counter and the timestamps."""
    asked = [*wanted, layout.counter, layout.time]
    for present, marks in columns.batches([column for column in asked if column is not None]):
        values = np.empty((len(asked), present.shape[1]))
        values[COUNTER:] = np.nan
        values[[column is not None for column in asked]] = present
        yield Batch(values, marks)


def with_missing(path: Path, batches: Iterable[Batch], timing: Sampling) -> Iterator[tuple[Batch, Counts]]:
    """Each batch, and how many samples are missing before each of its rows."""
    # Telling a gap from a stall takes the rows on both sides, so one batch is read ahead.
    margin = round(2 * _REACH_S * timing.rate_hz)
    before = nothing = np.empty((2, 0))
    for batch, following in pairwise(chain(batches, [None])):
        assert batch is not None
        so_far = np.hstack([before, batch.values[COUNTER:]])
        new_stamps = so_far[STAMP, max(0, before.shape[1] - 1) :]
        if timing.ticks_per_s and _runs_backwards(new_stamps, timing.ticks_per_s):
            warn(f"the clock in {path} runs backwards, as when rows are saved twice. All are read.")
        after = following.values[COUNTER:, :margin] if following else nothing
        yield batch, missing(np.hstack([so_far, after]), timing)[before.shape[1] : so_far.shape[1]]
        before = so_far[:, -margin:]


def _runs_backwards(stamps: Floats, ticks_per_s: float) -> bool:
    """A Unix time does not begin again with each trial, as a script's own clock may."""
    suspect = clock.unix_ticks_per_s(stamps[-1]) and (np.diff(stamps) < -clock.RESTART_S * ticks_per_s).any()
    return bool(suspect and (clock.steps_s(stamps, ticks_per_s) < -clock.RESTART_S).any())


def missing(values: Floats, timing: Sampling) -> Counts:
    """How many samples are missing before each row."""
    lost, restarts = np.zeros(values.shape[1]), np.zeros(values.shape[1], bool)
    if timing.counting:
        lost, restarts = timing.counting.skips(values[COUNTER])
    if timing.ticks_per_s and len(lost) > 1:
        lost = _by_clock(clock.steps_s(values[STAMP], timing.ticks_per_s), lost, restarts, timing)
    else:
        lost[restarts] = 0
    return np.minimum(lost, _MOST_MISSING).astype(np.int64)


def _by_clock(steps_s: Floats, counted: Floats, restarts: NDArray[np.bool_], timing: Sampling) -> Floats:
    """After a stall the samples are late and then catch up. After a loss, even the earliest stay late."""
    rate_hz, turn = timing.rate_hz, timing.counting and timing.counting.turn
    steady = timing.steady and clock.is_steady(steps_s, 1 / rate_hz)
    reach, bunch_s, least_s = _STEADY_REACH, 0.0, clock.GAP_PERIODS / rate_hz
    if not steady:
        bunch_s = _bunch_s(steps_s, rate_hz)
        most_of_turn_s = _MOST_OF * (turn or np.inf) / rate_hz
        unseen_s = min(_LEAST_COUNTED_GAP_S, most_of_turn_s) if timing.counting else 0.0
        reach, least_s = round(_REACH_S * rate_hz), max(_LEAST_GAP_S, unseen_s, _MOST_OF * bunch_s)
    times_s, lost = clock.elapsed_s(steps_s), counted.copy()
    lost[1:][steps_s < -clock.RESTART_S] = 0

    def lateness_s() -> Floats:
        return times_s - (np.arange(len(lost)) + np.cumsum(lost)) / rate_hz

    # A counter that began again, as after rows left from the last stream, skips samples that took no time.
    late_s = lateness_s()
    doubted = np.flatnonzero(restarts | ((lost > least_s * rate_hz) & (not steady))).tolist()
    for left, at, right in zip([0, *doubted], doubted, [*doubted[1:], len(lost)], strict=False):
        shift_s = late_s[at : min(right, at + reach)].min() - late_s[max(left, at - reach) : at].min()
        if shift_s * rate_hz < -lost[at] / 2 and (restarts[at] or shift_s < -least_s - bunch_s):
            lost[at] = 0

    late_s, last_gap = lateness_s(), 0
    jumps = np.flatnonzero(np.diff(late_s) > least_s) + 1
    bunched = len(jumps) >= _FEWEST_BUNCHES and not steady
    wait_s = np.median(late_s[jumps] - late_s[jumps - 1]) if bunched else 0
    for at in jumps.tolist():
        jump_s = late_s[at] - late_s[at - 1]
        backlog = int(min(jump_s * rate_hz, len(late_s)))
        shift_s = late_s[at : at + backlog + reach].min() - late_s[max(last_gap, at - reach) : at].min()
        # A last bunch that is cut short has not caught up yet.
        cut_short_s = max(bunch_s, wait_s) if len(lost) - at < max(bunch_s, _BURST_S) * rate_hz else 0.0
        if shift_s > least_s + cut_short_s:
            samples, last_gap = round(min(jump_s + bunch_s, shift_s) * rate_hz), at
            turns = round(samples / turn) * turn if turn and not steady else samples
            lost[at] += turns if abs(turns - samples) < _TURN_TOLERANCE_S * rate_hz else samples
    return lost


def _bunch_s(steps_s: Floats, rate_hz: float) -> float:
    """How much more signal than time usually lies between two waits."""
    waits = np.flatnonzero(steps_s > (1 + clock.GAP_PERIODS) / rate_hz)
    if len(waits) < _FEWEST_BUNCHES:
        return 0.0
    times_s = clock.elapsed_s(steps_s)
    signal_s, passed_s = np.diff(waits) / rate_hz, times_s[waits[1:]] - times_s[waits[:-1] + 1]
    return max(0.0, float(np.median(signal_s - passed_s)))


def repeats_last_row(values: Floats) -> NDArray[np.bool_]:
    """The rows that equal the one before them in all but their time."""
    changes = np.diff(np.nan_to_num(values[:STAMP]), prepend=np.nan)
    return np.asarray(~changes.any(axis=0) & ~np.isnan(values[0]))


def repeats_any_row(values: Floats) -> NDArray[np.bool_]:
    """The rows that equal any earlier one, time included."""
    rows = np.ascontiguousarray(values.T).view(f"V{values.itemsize * len(values)}").ravel()
    again = np.ones(len(rows), bool)
    again[np.unique(rows, return_index=True)[1]] = False
    return again


def without_repeats(batches: Iterable[Batch], timing: Sampling, compared_from: int) -> Iterator[Batch]:
    before = None
    for values, marks in batches:
        compared = values[compared_from:]
        both = compared if before is None else np.hstack([before, compared])
        repeated = (repeats_last_row(both) if timing.polled else repeats_any_row(both))[-values.shape[1] :]
        before = both[:, -1:] if timing.polled else both[:, -_REMEMBERED_ROWS:]
        kept_before = np.concatenate([[0], np.cumsum(~repeated)])
        if not repeated.all():
            yield Batch(values[:, ~repeated], [(int(kept_before[at]), text) for at, text in marks])
