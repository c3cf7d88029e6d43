"""The one place that decides a recording's rate, and what can be trusted to show its gaps.

A binary header comes first, then --rate, then what the file states, then its headset's usual rates, and last
its timestamps alone. Those must prove the rate, or the user is told.
"""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError, warn
from edge.recordings import clock, losses
from edge.recordings.columns import Columns, Floats, Layout, first_values
from edge.recordings.counter import Counting, learn_counting
from edge.recordings.filler import blank_repeats
from edge.recordings.limits import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate
from edge.recordings.losses import COUNTER, STAMP, Sampling
from edge.recordings.measured_rate import (
    CLOCK_TOLERANCE,
    FEWEST_STEPS,
    FEWEST_WINDOWS,
    WRITTEN_TOLERANCE,
    Measured,
    rate_of_arrivals,
    rate_of_sample_times,
)

COMMON_RATES_HZ = (
    *(100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 1600, 2000, 2048),
    *(2400, 4000, 4096, 4800, 5000, 8000, 8192, 10_000, 16_000, 16_384),
)
_DISAGREEMENT = 0.015
_MOST_UNSEEN_LOSS = 0.2  # by how much lost rows that left no clear gap may lower the measured rate
_SEVERAL_BURSTS_S = 2.0
_SHORTEST_THIRD_S = 1.5
_FEWEST_REPEATS = 10
_POLLED_SHARE = 0.02
_LONGEST_HOLD = 32  # rows; a longer one is a flat signal
_FEWEST_LEVELS = 8
_MOST_EEG_EXAMINED = 16


def decide_timing(columns: Columns, layout: Layout, given_hz: float | None) -> Sampling:
    path = columns.path
    if layout.fixed_rates_hz:
        return _fixed(columns, layout, given_hz)
    if given_hz and layout.rate_hz and given_hz != layout.rate_hz:
        warn(f"{path} appears to be at {layout.rate_hz:g} Hz; reading it at {given_hz:g}, as --rate asks.")
    values = _first_timed_values(columns, layout)
    values, overlapping = _without_overlaps(path, values)
    values, polled = _without_polling(path, layout, values, given_hz or layout.rate_hz)
    counting = learn_counting(values[COUNTER])
    measured = _measure(layout, values, counting, polled)
    rate_hz = (
        given_hz or layout.rate_hz or _of_headset(layout, measured) or _proven(path, layout, values, measured)
    )
    check_rate(path, rate_hz)
    timing = Sampling(rate_hz, counting, polled=polled, overlapping=overlapping)
    if measured and _only_bursts(values[STAMP] / measured.ticks_per_s, measured, rate_hz):
        return timing._replace(ticks_per_s=measured.ticks_per_s)
    if measured is None or _contradicts(path, layout, values, measured, rate_hz):
        return timing
    timing = timing._replace(ticks_per_s=measured.ticks_per_s, steady=measured.steady)
    _check_length(path, values, timing)
    return timing


def headset_rate_hz(columns: Columns, layout: Layout) -> float | None:
    """The usual rate that the timestamps choose or, if none, their own. For telling headsets apart."""
    values = _first_timed_values(columns, layout)
    measured = _measure(layout, values, learn_counting(values[COUNTER]))
    return _of_headset(layout, measured) or (measured and measured.rate_hz)


def _fixed(columns: Columns, layout: Layout, given_hz: float | None) -> Sampling:
    rate_hz = layout.fixed_rates_hz[layout.eeg[0]]
    check_rate(columns.path, rate_hz, fixed=True)
    if given_hz is not None and not math.isclose(given_hz, rate_hz, rel_tol=1e-4):
        warn(f"the header of {columns.path} fixes its rate at {rate_hz:g} Hz, so --rate is not used for it.")
    counting = None
    if layout.counter is not None:
        counting = learn_counting(_first_timed_values(columns, layout)[COUNTER], layout.counter_error)
    return Sampling(rate_hz, counting, None if layout.time is None else 1.0, steady=True)


def _first_timed_values(columns: Columns, layout: Layout) -> Floats:
    """EEG, counter and timestamps."""
    return first_values(losses.timed(columns, layout.eeg[:_MOST_EEG_EXAMINED], layout))


def _without_overlaps(path: Path, values: Floats) -> tuple[Floats, bool]:
    if not (np.diff(values[STAMP]) < 0).any():
        return values, False
    again = losses.repeats_any_row(values)
    if np.count_nonzero(again & ~losses.repeats_last_row(values)) < _FEWEST_REPEATS:
        return values, False
    warn(f"{path} repeats blocks of rows that it already holds. The repeats are left out.")
    return values[:, ~again], True


def _without_polling(
    path: Path, layout: Layout, values: Floats, said_hz: float | None
) -> tuple[Floats, bool]:
    """A loop that asks for the newest sample faster than the headset makes them writes some twice."""
    held = losses.repeats_last_row(values)
    has_filler = layout.flags or layout.blank_filler is blank_repeats
    if has_filler or not _repeats_too_often(values[:COUNTER], held):
        return values, False
    every, distinct = _measure(layout, values, None), _measure(layout, values[:, ~held], None, polled=True)
    headset_hz = distinct and (said_hz or _nearest(distinct.rate_hz, COMMON_RATES_HZ))
    polled = _agree(distinct, headset_hz) and not _agree(every, headset_hz)
    done = "They are read as they are. Check the rate, or give --rate."
    if polled:
        done = "The repeats are left out. If the rate is wrong, give --rate."
    warn(f"{held.mean():.0%} of {path} is repeated rows, as when a loop polls a headset. {done}")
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


def _of_headset(layout: Layout, measured: Measured | None) -> float | None:
    rates = sorted(layout.usual_rates_hz)
    if measured is None or not rates:
        return rates[0] if len(rates) == 1 else None
    if _agree(measured, nearest := _nearest(measured.rate_hz, rates)):
        return nearest
    return next((hz for hz in rates if 1 - _MOST_UNSEEN_LOSS < measured.rate_hz / hz < 1), None)


def _proven(path: Path, layout: Layout, values: Floats, measured: Measured | None) -> float:
    """The rate by the timestamps alone."""
    guessed = measured is not None and measured.ticks_per_s != 1 and not _stated_ticks(layout, values)
    # A step of 1 could be a millisecond, a second or just a row.
    if measured is None or (guessed and math.isclose(measured.rate_hz, measured.ticks_per_s)):
        raise InputError(f"{path} does not say its rate. Give the samples per second with --rate.")
    computed = measured.steady and not _is_wall_clock(values)
    rate_hz = _nearest(measured.rate_hz, COMMON_RATES_HZ)
    common = abs(measured.rate_hz / rate_hz - 1) <= (WRITTEN_TOLERANCE if computed else CLOCK_TOLERANCE)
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
        unusual, uneven = "is no usual rate for a headset", "its timestamps are too uneven to prove"
        why = unusual if measured.convincing else uneven
        warn(f"reading {path} at {rate_hz:g} Hz, which {why}. Give the headset's rate with --rate.")
    return rate_hz


def _only_bursts(times_s: Floats, measured: Measured, rate_hz: float) -> bool:
    """Whether rows that seem too fast come in bursts, so that over some seconds they keep to the rate."""
    size = round(_SEVERAL_BURSTS_S * rate_hz)
    if measured.rate_hz / rate_hz < 1 + _DISAGREEMENT or len(times_s) < FEWEST_WINDOWS * size:
        return False
    delays_s = times_s - np.arange(len(times_s)) / rate_hz
    least_s = delays_s[: len(times_s) // size * size].reshape(-1, size).min(axis=1)
    return bool(np.quantile(np.abs(np.diff(least_s)), 1 / 4) < _DISAGREEMENT * _SEVERAL_BURSTS_S)


def _contradicts(path: Path, layout: Layout, values: Floats, measured: Measured, rate_hz: float) -> bool:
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


def _check_length(path: Path, values: Floats, timing: Sampling) -> None:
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
) -> Measured | None:
    """Without a stated unit, the one that gives a possible rate: at most one unit does."""
    if np.count_nonzero(np.diff(values[STAMP]) > 0) < FEWEST_STEPS:
        return None
    places = np.cumsum(1.0 + losses.missing(values, Sampling(0, counting)))
    stated = _stated_ticks(layout, values)
    for ticks_per_s in [stated] if stated else clock.TICKS_PER_S.values():
        steps_s = clock.steps_s(values[STAMP], ticks_per_s)
        found = None if polled else rate_of_sample_times(steps_s)
        found = found or rate_of_arrivals(clock.elapsed_s(steps_s), places, bool(counting))
        if found and (stated or LOWEST_RATE_HZ <= found.rate_hz <= HIGHEST_RATE_HZ):
            return found._replace(ticks_per_s=ticks_per_s)
    return None


def _stated_ticks(layout: Layout, values: Floats) -> float | None:
    unit = "" if layout.time is None else layout.unit(layout.time).lower()
    return clock.TICKS_PER_S.get(unit) or clock.unix_ticks_per_s(float(np.nanmedian(values[STAMP])))


def _is_wall_clock(values: Floats) -> bool:
    return clock.unix_ticks_per_s(float(np.nanmedian(values[STAMP]))) is not None


def _nearest(rate_hz: float, rates: Sequence[float]) -> float:
    return float(min(rates, key=lambda hz: abs(hz - rate_hz)))


def _agree(measured: Measured | None, rate_hz: float | None) -> bool:
    return (
        measured is not None and rate_hz is not None and abs(measured.rate_hz / rate_hz - 1) <= _DISAGREEMENT
    )
