"""The rate that timestamps show, whether each sample has its time or rows are stamped as they arrive."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.recordings import clock
from edge.recordings.columns import Floats

WRITTEN_TOLERANCE = 0.003  # of times that were computed and rounded
CLOCK_TOLERANCE = 0.011  # a headset's clock against a computer's; just under half way from 250 to 256 Hz
FEWEST_STEPS = 2
_SHORTEST_RUN_S = 0.25  # a bunch is written in less time, and a trial lasts longer
_LONGEST_BURST_S = 0.75  # with the wait after it; a Cyton's take 0.5 s, and a trial and its pause take longer
_PAUSES_S = 0.05 * 2.0 ** np.arange(9)
_CLEAR_PAUSE = 1.5
_WANDERING_S, _WANDERING_ERRORS = 0.02, 5
_WINDOW_S = 0.5
_JITTER_S = 0.03  # of a window's most punctual arrival
_JITTER_BUNCHES = 0.3
_CONVINCING_SHARE = 0.85
FEWEST_WINDOWS = 3


class Measured(NamedTuple):
    rate_hz: float
    steady: bool
    convincing: bool
    """Whether nearly all rows keep to this rate, for long enough to tell."""
    ticks_per_s: float = 1.0


def rate_of_sample_times(steps_s: Floats) -> Measured | None:
    """The rate outside gaps, if each sample has a time of its own."""
    usual_s = float(np.median(steps_s))
    if not clock.is_steady(steps_s, usual_s):
        return None
    gaps = steps_s > (1 + clock.GAP_PERIODS) * usual_s
    period_s = float(steps_s[~gaps & (steps_s > 0)].mean())
    run_s = np.count_nonzero(~gaps) * period_s / (gaps.sum() + 1)
    if gaps.any() and run_s < max(_SHORTEST_RUN_S, _LONGEST_BURST_S - np.median(steps_s[gaps])):
        # Frequent gaps are losses only if they are whole periods. Otherwise they part bunches, or are a
        # step of one in the last decimal place that was rounded to two.
        periods = steps_s[gaps] / period_s
        whole = np.mean(np.abs(periods - np.rint(periods)) < 1 - clock.GAP_PERIODS) > _CONVINCING_SHARE
        last_place = math.isclose(period_s, 10 ** round(math.log10(period_s)), rel_tol=WRITTEN_TOLERANCE)
        if not whole or periods.sum() > np.count_nonzero(~gaps) or (last_place and np.ptp(periods) < 1 / 2):
            return None
    # One slope through all runs, which rounded stamps disturb less than they do the mean step.
    runs = np.cumsum(np.concatenate([[False], gaps | (steps_s < 0)]))
    rows, times_s = (
        series - (np.bincount(runs, series) / np.bincount(runs))[runs]
        for series in (np.arange(len(runs)), clock.elapsed_s(steps_s))
    )
    return Measured(float(rows @ rows / (rows @ times_s)), steady=True, convincing=True)


def rate_of_arrivals(times_s: Floats, places: Floats, counted: bool) -> Measured | None:
    """The slope between the most punctual rows of successive windows, outside pauses, losses and stalls."""
    steps_s = np.diff(times_s, append=np.inf)
    runs, window_s = _runs(times_s)
    within = np.diff(runs, append=-1) == 0
    # The last row of a bunch is the one whose stamp is nearest to the truth.
    ends = np.flatnonzero(within & (steps_s > steps_s[within].sum() / (2 * len(steps_s))))
    window = np.floor((times_s - times_s[np.searchsorted(runs, runs)]) / window_s)[ends]
    times_s, places, runs = times_s[ends], places[ends], runs[ends]
    joined = np.diff(runs) == 0
    if np.count_nonzero(joined) < FEWEST_STEPS or (total_s := np.diff(times_s)[joined].sum()) <= 0:
        return None
    rate_hz = np.diff(places)[joined].sum() / total_s
    jitter_s = max(_JITTER_S, _JITTER_BUNCHES * float(np.median(np.diff(times_s)[joined])))
    windows = np.cumsum(np.concatenate([[True], (np.diff(window) > 0) | ~joined]))
    for _ in range(2):  # which row is most punctual depends a little on the rate
        order = np.lexsort((times_s - places / rate_hz, windows))
        punctual = order[np.diff(windows[order], prepend=0) > 0]
        spans_s, rows = np.diff(times_s[punctual]), np.diff(places[punctual])
        pairs = (np.diff(runs[punctual]) == 0) & (spans_s > 0)
        if not pairs.any():
            return None
        rate_hz = np.quantile(rows[pairs] / spans_s[pairs], 1 / 2, method="higher")
        for _ in range(2):
            errors_s = spans_s - rows / rate_hz
            fitting = pairs & (np.abs(errors_s) <= max(jitter_s, np.abs(errors_s[pairs]).min()))
            rate_hz = rows[fitting].sum() / spans_s[fitting].sum()
    errors_s = spans_s - rows / rate_hz
    enough = fitting.sum() >= max(FEWEST_WINDOWS, _CONVINCING_SHARE * pairs.sum())
    precise = 2 * np.abs(errors_s[fitting]).max() < CLOCK_TOLERANCE * spans_s[fitting].sum()
    convincing = enough and precise and (counted or not _wanders(errors_s, fitting))
    return Measured(float(rate_hz), steady=False, convincing=bool(convincing))


def _runs(times_s: Floats) -> tuple[NDArray[np.int64], float]:
    """Each row's run, parted by the shortest waits that are pauses and not bunches, and a window for them."""
    steps_s = np.diff(times_s, prepend=-np.inf)
    for pause_s in _PAUSES_S:
        runs = np.cumsum(steps_s > pause_s, dtype=np.int64) - 1
        starts = np.flatnonzero(steps_s > pause_s)
        run_s = float(np.median((times_s[np.append(starts[1:], 0) - 1] - times_s[starts])[runs]))
        usual_pause_s = np.median(steps_s[starts[1:]]) if len(starts) > 1 else np.inf
        clear = usual_pause_s > max(_CLEAR_PAUSE * pause_s, _LONGEST_BURST_S - run_s)
        if clear and run_s >= max(_SHORTEST_RUN_S, 2 * pause_s):
            break
    return runs, float(np.clip(run_s / 4, _JITTER_S, _WINDOW_S))


def _wanders(errors_s: Floats, fitting: NDArray[np.bool_]) -> bool:
    """Jitter cancels from one window to the next. Rows that were missed here and there add up."""
    chains = np.split(np.where(fitting, errors_s, 0), np.flatnonzero(~fitting))
    farthest_s = max(np.ptp(np.quantile(np.cumsum(np.append(0, chain)), (0.1, 0.9))) for chain in chains)
    return bool(farthest_s > max(_WANDERING_S, _WANDERING_ERRORS * np.median(np.abs(errors_s[fitting]))))
