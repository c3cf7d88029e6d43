"""The one place that decides a recording's rate, and what can be trusted to show its gaps.

A binary header comes first, then --rate, then what the file states, then its headset's usual rates, and last
its timestamps alone. Those must prove the rate, or the user is told.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError, warn
from edge.recordings import clock, losses
from edge.recordings.columns import Columns, Floats, Layout, opening
from edge.recordings.counter import Counting, learn_counting
from edge.recordings.filler import blank_repeats
from edge.recordings.limits import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate
from edge.recordings.losses import COUNTER, STAMP, Timing

COMMON_RATES_HZ = (
    *(100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 1600, 2000, 2048),
    *(2400, 4000, 4096, 4800, 5000, 8000, 8192, 10_000, 16_000, 16_384),
)
_WRITTEN_TOLERANCE = 0.003  # of times that were computed and rounded
_CLOCK_TOLERANCE = 0.011  # a headset's clock against a computer's; just under half way from 250 to 256 Hz
_DISAGREEMENT = 0.015
_MOST_UNSEEN_LOSS = 0.2  # by how much lost rows that left no clear gap may lower the measured rate
_SHORTEST_RUN_S = 0.25  # a bunch is written in less time, and a trial lasts longer
_LONGEST_BURST_S = 0.75  # with the wait after it; a Cyton's take 0.5 s, and a trial and its pause take longer
_SEVERAL_BURSTS_S = 2.0
_PAUSES_S = 0.05 * 2.0 ** np.arange(9)
_CLEAR_PAUSE = 1.5
_WANDERING_S, _WANDERING_ERRORS = 0.02, 5
_WINDOW_S = 0.5
_JITTER_S = 0.03  # of a window's most punctual arrival
_JITTER_BUNCHES = 0.3
_CONVINCING_SHARE = 0.85
_FEWEST_WINDOWS = 3
_SHORTEST_THIRD_S = 1.5
_FEWEST_STEPS = 2
_FEWEST_REPEATS = 10
_POLLED_SHARE = 0.02
_LONGEST_HOLD = 32  # rows; a longer one is a flat signal
_FEWEST_LEVELS = 8
_MOST_EEG_EXAMINED = 16


class _Measured(NamedTuple):
    rate_hz: float
    steady: bool
    convincing: bool
    """Whether nearly all rows keep to this rate, for long enough to tell."""
    ticks_per_s: float = 1.0


def decide_timing(columns: Columns, layout: Layout, given_hz: float | None) -> Timing:
    path = columns.path
    if layout.fixed_rates_hz:
        return _fixed(columns, layout, given_hz)
    if given_hz and layout.rate_hz and given_hz != layout.rate_hz:
        warn(f"{path} appears to be at {layout.rate_hz:g} Hz; reading it at {given_hz:g}, as --rate asks.")
    values = _opening(columns, layout)
    values, overlapping = _without_overlaps(path, values)
    values, polled = _without_polling(path, layout, values, given_hz or layout.rate_hz)
    counting = learn_counting(values[COUNTER])
    measured = _measure(layout, values, counting, polled)
    rate_hz = (
        given_hz or layout.rate_hz or _of_headset(layout, measured) or _proven(path, layout, values, measured)
    )
    check_rate(path, rate_hz)
    timing = Timing(rate_hz, counting, polled=polled, overlapping=overlapping)
    if measured and _only_bursts(values[STAMP] / measured.ticks_per_s, measured, rate_hz):
        return timing._replace(ticks_per_s=measured.ticks_per_s)
    if measured is None or _contradicts(path, layout, values, measured, rate_hz):
        return timing
    timing = timing._replace(ticks_per_s=measured.ticks_per_s, steady=measured.steady)
    _check_length(path, values, timing)
    return timing


def headset_rate_hz(columns: Columns, layout: Layout) -> float | None:
    """The usual rate that the timestamps choose or, if none, their own. For telling headsets apart."""
    values = _opening(columns, layout)
    measured = _measure(layout, values, learn_counting(values[COUNTER]))
    return _of_headset(layout, measured) or (measured and measured.rate_hz)


def _fixed(columns: Columns, layout: Layout, given_hz: float | None) -> Timing:
    rate_hz = layout.fixed_rates_hz[layout.eeg[0]]
    check_rate(columns.path, rate_hz, fixed=True)
    if given_hz is not None and not math.isclose(given_hz, rate_hz, rel_tol=1e-4):
        warn(f"the header of {columns.path} fixes its rate at {rate_hz:g} Hz, so --rate is not used for it.")
    counting = None
    if layout.counter is not None:
        counting = learn_counting(_opening(columns, layout)[COUNTER], layout.counter_error)
    return Timing(rate_hz, counting, None if layout.time is None else 1.0, steady=True)


def _opening(columns: Columns, layout: Layout) -> Floats:
    """EEG, counter and timestamps."""
    return opening(losses.timed(columns, layout.eeg[:_MOST_EEG_EXAMINED], layout))


def _without_overlaps(path: Path, values: Floats) -> tuple[Floats, bool]:
    if not (np.diff(values[STAMP]) < 0).any():
        return values, False
    again = losses.saved_again(values)
    if np.count_nonzero(again & ~losses.held(values)) < _FEWEST_REPEATS:
        return values, False
    warn(f"{path} repeats blocks of rows that it already holds. The repeats are left out.")
    return values[:, ~again], True


def _without_polling(
    path: Path, layout: Layout, values: Floats, said_hz: float | None
) -> tuple[Floats, bool]:
    """A loop that asks for the newest sample faster than the headset makes them writes some twice."""
    held = losses.held(values)
    has_filler = layout.flags or layout.blank_filler is blank_repeats
    if has_filler or not _repeats_too_often(values[:COUNTER], held):
        return values, False
    every, distinct = _measure(layout, values, None), _measure(layout, values[:, ~held], None, polled=True)
    headset_hz = distinct and (said_hz or _nearest(distinct.rate_hz, COMMON_RATES_HZ))
    polled = _agree(distinct, headset_hz) and not _agree(every, headset_hz)
    warn(
        f"{held.mean():.0%} of {path} is repeated rows, as when a loop polls a headset. "
        + (
            "The repeats are left out. If the rate is wrong, give --rate."
            if polled
            else "They are read as they are. Check the rate, or give --rate."
        )
    )
    return values[:, ~held] if polled else values, polled


def _repeats_too_often(microvolts: Floats, held: NDArray[np.bool_]) -> bool:
    """More often than rounding explains: that would make the smallest change about as common as none."""
    changes = np.abs(np.diff(np.nan_to_num(microvolts))).max(axis=0, initial=0)
    if not held.any() or not changes.any() or len(np.unique(microvolts)) < _FEWEST_LEVELS:
        return False
    holds = np.diff(np.flatnonzero(~held)) - 1
    smallest = np.count_nonzero((changes > 0) & (changes < 1.5 * changes[changes > 0].min()))
    brief = np.count_nonzero((holds > 0) & (holds <= _LONGEST_HOLD))
    return bool(brief > smallest + max(_FEWEST_REPEATS, _POLLED_SHARE * len(holds)))


def _of_headset(layout: Layout, measured: _Measured | None) -> float | None:
    rates = sorted(layout.usual_rates_hz)
    if measured is None or not rates:
        return rates[0] if len(rates) == 1 else None
    if _agree(measured, nearest := _nearest(measured.rate_hz, rates)):
        return nearest
    return next((hz for hz in rates if 1 - _MOST_UNSEEN_LOSS < measured.rate_hz / hz < 1), None)


def _proven(path: Path, layout: Layout, values: Floats, measured: _Measured | None) -> float:
    """The rate by the timestamps alone."""
    guessed = measured is not None and measured.ticks_per_s != 1 and not _stated_ticks(layout, values)
    # A step of 1 could be a millisecond, a second or just a row.
    if measured is None or (guessed and math.isclose(measured.rate_hz, measured.ticks_per_s)):
        raise InputError(f"{path} does not say its rate. Give the samples per second with --rate.")
    computed = measured.steady and not _is_wall_clock(values)
    rate_hz = _nearest(measured.rate_hz, COMMON_RATES_HZ)
    common = abs(measured.rate_hz / rate_hz - 1) <= (_WRITTEN_TOLERANCE if computed else _CLOCK_TOLERANCE)
    if not common:
        rate_hz = round(measured.rate_hz, 2)
    if not (common or measured.convincing):
        raise InputError(
            f"{path} cannot prove its rate: its timestamps are uneven, as when rows are stamped on arrival "
            "and some are missed. Give the headset's samples per second with --rate."
        )
    check_rate(path, rate_hz)
    if guessed:
        unit = next(name for name, ticks in clock.TICKS_PER_S.items() if ticks == measured.ticks_per_s)
        warn(f"the times in {path}, as {unit}, suggest {rate_hz:g} Hz. If not, give --rate.")
    elif not (measured.convincing and (common or computed)):
        why = (
            "is no usual rate for a headset"
            if measured.convincing
            else "its timestamps are too uneven to prove"
        )
        warn(f"reading {path} at {rate_hz:g} Hz, which {why}. Give the headset's rate with --rate.")
    return rate_hz


def _only_bursts(times_s: Floats, measured: _Measured, rate_hz: float) -> bool:
    """Whether rows that seem too fast come in bursts, so that over some seconds they keep to the rate."""
    size = round(_SEVERAL_BURSTS_S * rate_hz)
    if measured.rate_hz / rate_hz < 1 + _DISAGREEMENT or len(times_s) < _FEWEST_WINDOWS * size:
        return False
    delays_s = times_s - np.arange(len(times_s)) / rate_hz
    least_s = delays_s[: len(times_s) // size * size].reshape(-1, size).min(axis=1)
    return bool(np.quantile(np.abs(np.diff(least_s)), 1 / 4) < _DISAGREEMENT * _SEVERAL_BURSTS_S)


def _contradicts(path: Path, layout: Layout, values: Floats, measured: _Measured, rate_hz: float) -> bool:
    """Fewer rows than the rate asks for may have been lost, unless they keep to a rate of their own."""
    common = _nearest(measured.rate_hz, COMMON_RATES_HZ)
    share, known_unit = measured.rate_hz / rate_hz, measured.ticks_per_s == 1 or _stated_ticks(layout, values)
    if _agree(measured, rate_hz):
        return False
    if not measured.convincing:
        return share > 1 + _MOST_UNSEEN_LOSS or not known_unit
    if 1 - _MOST_UNSEEN_LOSS < share < 1 and not (measured.steady or _agree(measured, common)):
        return False
    if known_unit:
        says_hz = common if _agree(measured, common) else measured.rate_hz
        warn(
            f"reading {path} at {rate_hz:g} Hz, but its timestamps say {says_hz:.4g} Hz, "
            "so they are not used to find gaps. If they are right, say so with --rate."
        )
    return True


def _check_length(path: Path, values: Floats, timing: Timing) -> None:
    """Tell of time that neither rows nor gaps account for."""
    assert timing.ticks_per_s
    times_s = clock.elapsed_s(clock.steps_s(values[STAMP], timing.ticks_per_s))
    late_s = times_s - np.cumsum(1 + losses.missing(values, timing)) / timing.rate_hz
    third = len(late_s) // 3
    if third > _SHORTEST_THIRD_S * timing.rate_hz:
        share = (late_s[-third:].min() - late_s[:third].min()) * timing.rate_hz / (2 * third)
        if share > _DISAGREEMENT:
            warn(f"{path} lacks about {share:.0%} of its samples, in gaps too short to place. Check --rate.")


def _measure(
    layout: Layout, values: Floats, counting: Counting | None, polled: bool = False
) -> _Measured | None:
    """Without a stated unit, the one that gives a possible rate: at most one unit does."""
    if np.count_nonzero(np.diff(values[STAMP]) > 0) < _FEWEST_STEPS:
        return None
    places = np.cumsum(1.0 + losses.missing(values, Timing(0, counting)))
    stated = _stated_ticks(layout, values)
    for ticks_per_s in [stated] if stated else clock.TICKS_PER_S.values():
        steps_s = clock.steps_s(values[STAMP], ticks_per_s)
        found = (not polled and _of_own_times(steps_s)) or _of_arrivals(
            clock.elapsed_s(steps_s), places, bool(counting)
        )
        if found and (stated or LOWEST_RATE_HZ <= found.rate_hz <= HIGHEST_RATE_HZ):
            return found._replace(ticks_per_s=ticks_per_s)
    return None


def _of_own_times(steps_s: Floats) -> _Measured | None:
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
        last_place = math.isclose(period_s, 10 ** round(math.log10(period_s)), rel_tol=_WRITTEN_TOLERANCE)
        if not whole or periods.sum() > np.count_nonzero(~gaps) or (last_place and np.ptp(periods) < 1 / 2):
            return None
    # One slope through all runs, which rounded stamps disturb less than they do the mean step.
    runs = np.cumsum(np.concatenate([[False], gaps | (steps_s < 0)]))
    rows, times_s = (
        each - (np.bincount(runs, each) / np.bincount(runs))[runs]
        for each in (np.arange(len(runs)), clock.elapsed_s(steps_s))
    )
    return _Measured(float(rows @ rows / (rows @ times_s)), steady=True, convincing=True)


def _of_arrivals(times_s: Floats, places: Floats, counted: bool) -> _Measured | None:
    """The slope between the most punctual rows of successive windows, outside pauses, losses and stalls."""
    steps_s = np.diff(times_s, append=np.inf)
    runs, window_s = _runs(times_s)
    within = np.diff(runs, append=-1) == 0
    # The last row of a bunch is the one whose stamp is nearest to the truth.
    ends = np.flatnonzero(within & (steps_s > steps_s[within].sum() / (2 * len(steps_s))))
    window = np.floor((times_s - times_s[np.searchsorted(runs, runs)]) / window_s)[ends]
    times_s, places, runs = times_s[ends], places[ends], runs[ends]
    joined = np.diff(runs) == 0
    if np.count_nonzero(joined) < _FEWEST_STEPS or (total_s := np.diff(times_s)[joined].sum()) <= 0:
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
    enough = fitting.sum() >= max(_FEWEST_WINDOWS, _CONVINCING_SHARE * pairs.sum())
    precise = 2 * np.abs(errors_s[fitting]).max() < _CLOCK_TOLERANCE * spans_s[fitting].sum()
    convincing = enough and precise and (counted or not _wanders(errors_s, fitting))
    return _Measured(float(rate_hz), steady=False, convincing=bool(convincing))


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


def _stated_ticks(layout: Layout, values: Floats) -> float | None:
    unit = "" if layout.time is None else layout.unit(layout.time).lower()
    return clock.TICKS_PER_S.get(unit) or clock.unix_ticks_per_s(float(np.nanmedian(values[STAMP])))


def _is_wall_clock(values: Floats) -> bool:
    return clock.unix_ticks_per_s(float(np.nanmedian(values[STAMP]))) is not None


def _nearest(rate_hz: float, rates: Sequence[float]) -> float:
    return float(min(rates, key=lambda hz: abs(hz - rate_hz)))


def _agree(measured: _Measured | None, rate_hz: float | None) -> bool:
    return (
        measured is not None and rate_hz is not None and abs(measured.rate_hz / rate_hz - 1) <= _DISAGREEMENT
    )
