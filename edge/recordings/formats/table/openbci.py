"""The OpenBCI GUI's text files. Without a header, a counter comes first, then EEG and accelerometer."""

import re
from dataclasses import replace

from edge.electrodes import is_electrode
from edge.errors import InputError
from edge.recordings.channels import CYTON, DAISY, usual_wiring
from edge.recordings.clock import unix_ticks_per_s
from edge.recordings.columns import Hints, Layout, find, first, numbered
from edge.recordings.formats.table.head import Head
from edge.recordings.formats.table.headed import MARKER
from edge.recordings.formats.table.rows import first_rows
from edge.recordings.motion import accelerometer

_BOARD_CHANNELS = (16, 8, 4)
_CHANNEL = r"\W*e[ex]g[\W_]*channel[\W_]*\d{1,3}"


def is_openbci(head: Head) -> bool:
    if any(map(is_electrode, head.labels)):
        return False  # its owner has renamed the columns, and knows best
    return bool(
        re.search("openbci raw", head.preamble, re.IGNORECASE)
        or find(head.labels, r"\W*exg[\W_]*channel[\W_]*0")
    )


def without_stand_in(head: Head) -> Head:
    """Version 5's sample files have a row of zeros, timestamp included, where the header belongs."""
    if head.labels:
        return head
    rows = first_rows(head, head.numeric)
    stand_in = rows.shape[1] > 1 and not rows[:, 0].any() and unix_ticks_per_s(rows[:, 1].max())
    return replace(head, lines_above=head.lines_above + 1) if stand_in else head


def layout(head: Head, hints: Hints) -> Layout:
    # A script may have sorted the columns by name, which puts channel 10 before channel 2.
    numbers = {at: int(re.sub(r"\D", "", head.labels[at])) for at in find(head.labels, _CHANNEL)}
    counter, cells = head.numeric[0], head.example
    eeg = sorted(numbers, key=numbers.__getitem__) or range(counter + 1, counter + 1 + _channel_count(head))
    others = [at for at in range(len(cells)) if at not in eeg]
    times = [at for at in others if unix_ticks_per_s(head.dialect.number(cells[at]))]
    times += [at for at in others if ":" in cells[at]]
    lowest, highest = min(numbers.values(), default=0), max(numbers.values(), default=0)
    whole = not numbers or (lowest <= 1 and highest - lowest + 1 == len(eeg))  # numbered from 0 or 1
    wiring = next((names for names in (CYTON, DAISY) if whole and len(names) == len(eeg)), ())
    after = [at for at in others if at > eeg[-1] and at not in times]
    return Layout(
        "openbci",
        numbered(max(len(cells), len(head.labels)), eeg, usual_wiring(head.path, wiring, hints)),
        eeg,
        time=first(times),
        counter=first(find(head.labels, r"\W*sample[\W_]*index")) if numbers else counter,
        motion=accelerometer(head.labels) if head.labels else after[:3],
        marker=first(find(head.labels, MARKER)),
        cyton=len(eeg) in (len(CYTON), len(DAISY)),
    )


def _channel_count(head: Head) -> int:
    room = sum(not unix_ticks_per_s(head.dialect.number(head.example[at])) for at in head.numeric[1:])
    stated = re.search(r"number of channels\W+(\d{1,9})", head.preamble, re.IGNORECASE)
    count = int(stated[1]) if stated else next((count for count in _BOARD_CHANNELS if count <= room), 0)
    if not 0 < count <= room:
        raise InputError(f"the rows of {head.path} do not hold the channels of its board. Copy it again.")
    return count
