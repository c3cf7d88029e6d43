"""Tables without a header, told apart by what their columns do."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.recordings.channels import (
    CYTON,
    DAISY,
    SKIP,
    UNICORN,
    UNICORN_RATE_HZ,
    is_signal,
    rises,
    usual_wiring,
)
from edge.recordings.clock import unix_ticks_per_s
from edge.recordings.columns import Floats, Hints, Layout, first, numbered
from edge.recordings.counter import learn_counting
from edge.recordings.formats.table.brainflow import brainflow_layout
from edge.recordings.formats.table.head import Head
from edge.recordings.formats.table.preamble import stated_rate_hz
from edge.recordings.formats.table.rows import first_rows
from edge.recordings.motion import AXES
from firmware_bridge.headset import FRAME_RATE_HZ

_MOST_UNICORN_EXTRAS = 11  # accelerometer and gyroscope, battery, counter, validity, time step, trigger
_MOST_OTHER_SIGNALS = 4  # gyroscope and time step
_LARGEST_EXTRA = 100
_FEWEST_SIGNS = 2
_BATTERY_STEP_PERCENT = 100 / 15
_BATTERY_ROUNDING = 0.01
_GRAVITY_G = (0.8, 1.2)
_MOVED_ROWS = (0.05, 0.25)  # the share of a Cyton's rows that have a reading of its accelerometer
_MOST_MOVING_FILLER = 0.5  # filler repeats the row before it


def without_column_numbers(head: Head) -> Head:
    """pandas heads unnamed columns 0, 1, 2 and so on, with its own index before them and any names after."""
    top = first_rows(head, head.numeric)[:, 0]
    indexed = int(np.isnan(top[0]))
    numbers = top[indexed:][~np.isnan(top[indexed:])]
    if len(numbers) < 2 or (numbers != np.arange(len(numbers))).any():
        return head
    return replace(head, lines_above=head.lines_above + 1, numeric=head.numeric[indexed:])


def bare_layout(head: Head, hints: Hints) -> Layout:
    values = first_rows(head, head.numeric)
    known = brainflow_layout(head, values, hints) or _unicorn(head, values) or _converted_card(head, hints)
    return known or _plain_layout(head, values, hints)


def _converted_card(head: Head, hints: Hints) -> Layout | None:
    """The OpenBCI GUI's conversion of an SD card: a counter, the EEG, and on every tenth row three axes."""
    width = len(head.numeric)
    eeg, motion = range(1, width), range(width, width + AXES)
    wiring = next((names for names in (CYTON, DAISY) if len(names) == len(eeg)), None)
    if not wiring or head.numeric != tuple(range(width)):
        return None
    counts, *axes = first_rows(head, [0, *motion])
    if not rises(counts) or not _MOVED_ROWS[0] < np.isfinite(axes).mean() < _MOVED_ROWS[1]:
        return None
    labels = numbered(width, eeg, usual_wiring(head.path, wiring, hints))
    return Layout("cyton-sd", labels, eeg, rate_hz=FRAME_RATE_HZ, counter=0, motion=motion, cyton=True)


def _unicorn(head: Head, values: Floats) -> Layout | None:
    """Eight channels, then whichever extras were switched on, in an order that varies. Two must show."""
    values = values[:, ~np.isnan(values).any(axis=0)]
    eeg, columns = head.numeric[: len(UNICORN)], head.numeric[len(UNICORN) :]
    extras = dict(zip(columns, values[len(UNICORN) :], strict=True))
    signals = values[: len(UNICORN)]
    if not 0 < len(extras) <= _MOST_UNICORN_EXTRAS or not values.size or any(map(rises, signals)):
        return None
    counter = first(
        [at for at, column in extras.items() if (rule := learn_counting(column)) and not rule.turn]
    )
    flags = (at for at, column in extras.items() if np.isin(column, (0, 1)).all())
    moves = np.count_nonzero(np.diff(signals, prepend=np.nan), axis=0) > 0
    valid = first([at for at in flags if _is_validity(extras[at], moves, at - 1 == counter)])
    gravity = np.median(np.linalg.norm(values[len(UNICORN) :][:3], axis=0))
    motion = columns[:3] if len(columns) >= 3 and _GRAVITY_G[0] < gravity < _GRAVITY_G[1] else ()
    signs = [counter is not None, valid is not None, any(map(_is_battery, extras.values())), bool(motion)]
    others = [column for at, column in extras.items() if at not in (counter, *motion)]
    too_large = any(abs(np.median(column)) > _LARGEST_EXTRA for column in others)
    if too_large or sum(map(is_signal, others)) > _MOST_OTHER_SIGNALS or sum(signs) < _FEWEST_SIGNS:
        return None
    labels = numbered(len(head.example), eeg, UNICORN)
    return Layout(
        "unicorn", labels, eeg, rate_hz=UNICORN_RATE_HZ, counter=counter, valid=valid, motion=motion
    )


def _is_validity(flag: Floats, moves: NDArray[np.bool_], follows_counter: bool) -> bool:
    """A trigger is 0 or 1 as well, but it starts at 0, comes last, and the EEG `moves` whatever it says."""
    return bool(
        flag.any() and (flag[0] or follows_counter or np.mean(moves[flag == 0]) < _MOST_MOVING_FILLER)
    )


def _is_battery(column: Floats) -> bool:
    steps = column / _BATTERY_STEP_PERCENT
    return bool(((column > 0) & (column <= 100) & (np.abs(steps - np.rint(steps)) < _BATTERY_ROUNDING)).all())


def _plain_layout(head: Head, values: Floats, hints: Hints) -> Layout:
    """The names go to the columns that move like EEG or, if there are more of them, to quiet ones too."""
    columns = dict(zip(head.numeric, values, strict=True))
    unix = [at for at, column in columns.items() if unix_ticks_per_s(np.median(np.nan_to_num(column)))]
    rising = [at for at, column in columns.items() if rises(column) and at not in unix]
    clocks = [at for at, cell in enumerate(head.example) if ":" in cell]
    time = first([*unix, *(at for at in rising if np.nan_to_num(columns[at] % 1).any()), *clocks])
    counter = first([at for at in rising if (rule := learn_counting(columns[at])) and rule.per_packet < 16])
    others = [at for at in columns if at not in unix + rising]
    moving = [at for at in others if is_signal(columns[at])] or others
    count = len(hints.names or ())
    eeg = next((choice for choice in (moving, others, list(columns)) if len(choice) == count), None)
    after_counter = [at for at in others if at >= min(moving, default=0)]
    if eeg is None and unix and counter == head.numeric[0] and 0 < count <= len(after_counter):
        eeg = after_counter[:count]  # a board of BrainFlow's that is not listed; its other sensors follow
    if eeg is None:
        said = time is not None or stated_rate_hz(head.preamble) or hints.rate_hz
        raise InputError(
            f"{head.path} has no header, and {len(moving)} columns that could be EEG "
            f"({', '.join(str(at + 1) for at in moving[:40]) or 'none'}). Name them in order with --names, "
            f"writing {SKIP} for one to leave out{'' if said else ', and give the rate with --rate'}."
        )
    return Layout("table", numbered(len(head.example), eeg), eeg, time=time, counter=counter)
