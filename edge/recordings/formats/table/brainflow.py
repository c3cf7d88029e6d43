"""BrainFlow's files: no header, so the board is told from the timestamps' column and rate.

The boards are listed here because BrainFlow's own list is in its native library, which a Pi may not have.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.errors import InputError
from edge.recordings.channels import CYTON, DAISY, MUSE, UNICORN, is_signal, rises, usual_wiring
from edge.recordings.clock import unix_ticks_per_s
from edge.recordings.columns import Floats, Hints, Layout, first, numbered
from edge.recordings.formats.table.head import Head
from edge.recordings.formats.table.rows import TableColumns
from edge.recordings.rate import headset_rate_hz


class Board(NamedTuple):
    name: str
    """BrainFlow's, in lower case and without `_board`."""
    time: int
    """The timestamps' column. Files made since 2021 have one more after it, for markers."""
    rate_hz: float
    channels: int
    electrodes: Sequence[str] = ()
    first: int = 1
    counter: int = 0
    validity: int | None = None
    motion: bool = False
    """Whether an accelerometer follows the EEG."""


_BRAINBIT = ("T7", "T8", "O1", "O2")
_FREELY_WIRED = (CYTON, DAISY)
BOARDS = (
    Board("callibri_eeg", 2, 250, 1),
    Board("muse_2016", 5, 256, 4, MUSE),
    Board("enophone", 5, 250, 4, ("A2", "A1", "C4", "C3")),
    Board("muse_2", 6, 256, 4, MUSE),
    Board("brainbit_bled", 6, 250, 4, _BRAINBIT),
    Board("explore_4_chan", 6, 250, 4),
    Board("muse_s_athena", 9, 256, 4, MUSE),
    Board("pieeg", 9, 250, 8, CYTON),
    Board("brainbit", 10, 250, 4, _BRAINBIT),
    Board("crown", 10, 256, 8, ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")),
    Board("explore_8_chan", 10, 250, 8),  # and the Notions
    Board("neuropawn_knight", 11, 125, 8),
    Board("biolistener", 11, 500, 8),
    Board("ganglion", 13, 200, 4, motion=True),
    Board("unicorn", 17, 250, 8, UNICORN, first=0, counter=15, validity=16, motion=True),
    Board("cyton", 22, 250, 8, CYTON, motion=True),
    Board("ganglion_wifi", 23, 1600, 4),
    Board("ntl_wifi", 23, 250, 8, CYTON),
    Board("cyton_daisy", 30, 125, 16, DAISY, motion=True),
    Board("cyton_daisy_wifi", 30, 1000, 16, DAISY, motion=True),
    Board("synthetic", 30, 250, 16, (*UNICORN, "F5", "F7", "F3", "F1", "F2", "F4", "F6", "F8")),
    Board("freeeeg32", 33, 512, 32),
    Board("explore_plus_32_chan", 34, 250, 32),
    Board("freeeeg128", 129, 256, 128),
)


def brainflow_layout(head: Head, values: Floats, hints: Hints) -> Layout | None:
    """None unless the numeric columns, whose first rows are `values`, are laid out as a listed board's."""
    columns, usual = head.numeric, np.median(np.nan_to_num(values), axis=1)
    time = next((at for at, value in enumerate(usual) if unix_ticks_per_s(value) == 1), None)
    signals = np.array([is_signal(column) for column in values])
    boards = [
        board
        for board in BOARDS
        if board.time == time
        and not rises(values[board.first])
        and not signals[board.counter]
        and not signals[board.time + 2 :].any()
    ]
    if time is None or not boards:
        return None
    # After the markers come only columns that a script has added, such as its labels.
    marks = [columns[at] for at in range(time + 1, len(columns)) if np.nan_to_num(values[at]).any()]
    layout = Layout(
        "brainflow",
        (),
        columns[boards[0].first :][:1],
        usual_rates_hz=sorted({board.rate_hz for board in boards}),
        time=columns[time],
        counter=columns[boards[0].counter],
        marker=first(marks or columns[time + 1 :]),
    )
    rate_hz = hints.rate_hz or headset_rate_hz(TableColumns(head.path, head), layout)
    # Many boards can be set to other rates.
    at_rate = [board for board in boards if board.rate_hz == rate_hz]
    board = _by_channels(head, at_rate or boards, signals, hints)
    eeg, after = columns[board.first :][: board.channels], columns[board.first + board.channels :]
    # BrainFlow writes even its counter with decimals. Without them, a script's own table may look the same.
    has_decimals = re.search("[.,]", head.example[columns[board.counter]])
    certain = has_decimals and board.electrodes not in _FREELY_WIRED
    names = board.electrodes if certain else usual_wiring(head.path, board.electrodes, hints)
    return layout._replace(
        labels=numbered(len(head.example), eeg, names),
        eeg=eeg,
        valid=board.validity and columns[board.validity],
        motion=after[:3] if board.motion else (),
        cyton=board.name.startswith("cyton"),
    )


def _by_channels(head: Head, boards: list[Board], signals: NDArray[np.bool_], hints: Hints) -> Board:
    """The one board that is left, or what those that are left have in common."""
    if hints.names is not None:
        fitting = [board for board in boards if board.channels == len(hints.names)]
    else:
        fitting = [board for board in boards if signals[board.first :][: board.channels].mean() > 0.5]
    boards = fitting or boards
    if len({board.channels for board in boards}) > 1:
        choices = " or ".join(f"{board.name} ({board.channels} channels)" for board in boards)
        raise InputError(f"{head.path} could come from {choices}. Name its electrodes in order with --names.")
    agreed = len({board.electrodes for board in boards}) == 1
    return boards[0] if agreed else boards[0]._replace(electrodes=())
