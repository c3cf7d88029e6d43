"""Tables whose header names their columns: Unicorn Recorder's, muselsl's, Mind Monitor's and anyone's own."""

import re
from dataclasses import replace

import numpy as np

from edge.electrodes import canonical
from edge.errors import InputError, warn
from edge.recordings import channels
from edge.recordings.clock import TICKS_PER_S
from edge.recordings.columns import TIME, Hints, Layout, find, first
from edge.recordings.filler import blank_zeros
from edge.recordings.formats.table.head import Head
from edge.recordings.formats.table.preamble import stated_rate_hz
from edge.recordings.formats.table.rows import TableColumns, first_rows
from edge.recordings.formats.transposed import eeglab_time_unit
from edge.recordings.limits import LOWEST_RATE_HZ
from edge.recordings.rate import headset_rate_hz

MARKER = r"(marker|trig|event|annotation|stim|label)[\w ]*|elements"
_MUSE_RATES_HZ = (220.0, 256.0, 500.0)  # the 2014 model has the first and the last
_UNICORN_EXTRAS = r"(acc|gyr|bat|valid).*|cnt|counter|dt|trig(ger)?"


def headed_layout(head: Head, hints: Hints) -> Layout:
    if max(head.numeric) == len(head.labels) and _is_marker(head, len(head.labels)):
        head = replace(head, labels=(*head.labels, "marker"))  # muselsl adds it after writing the header
    if max(head.numeric) >= len(head.labels):
        raise InputError(
            f"the rows of {head.path} have {len(head.example)} cells, but its header has {len(head.labels)}. "
            "Name every column; if the numbers have decimal commas, separate the cells with semicolons."
        )
    labels, time = head.labels, _clock_column(head)
    marker = first(find(labels, MARKER))
    layout = Layout("table", labels, channels.named_eeg(labels), head.units, time=time, marker=marker)
    layout = layout.with_named_roles()
    if find(labels, "(delta|raw).?tp9"):
        return _mind_monitor(head, layout)
    if find(labels, "timestamps") and {canonical(labels[at]) for at in layout.eeg} == {*channels.MUSE}:
        return layout._replace(format="muselsl", blank_filler=blank_zeros, usual_rates_hz=_MUSE_RATES_HZ)
    if _is_unicorn(head, layout) and stated_rate_hz(head.preamble) in (None, channels.UNICORN_RATE_HZ):
        return _unicorn(head, layout, hints)
    like_eeglab = time == 0 and labels[0] == "Time" and re.fullmatch(r"-?\d+\.\d{4}", head.example[0])
    if like_eeglab and not layout.unit(0):
        layout = layout._replace(units=(eeglab_time_unit(first_rows(head, [0])[0]), *head.units[1:]))
    return layout if layout.eeg else _unnamed(head, layout, hints)


def _is_marker(head: Head, column: int) -> bool:
    """Whether it seldom changes, and the first column is the time that its header says it is."""
    (times,), marks = next(TableColumns(head.path, head, column).batches([0]))
    return bool(find(head.labels[:1], TIME)) and channels.rises(times) and len(marks) < len(times) / 10


def _clock_column(head: Head) -> int | None:
    """Of several, such as a date, a time and a reaction time, the one that moves on most often."""
    named = {*find(head.labels, TIME), *(at for at, unit in enumerate(head.units) if unit in TICKS_PER_S)}
    texts = [at for at, cell in enumerate(head.example) if ":" in cell]
    times = [at for at in (*head.numeric, *texts) if at in named]
    if len(times) < 2:
        return next(iter(times), None)
    return times[int(np.count_nonzero(np.diff(first_rows(head, times)) > 0, axis=1).argmax())]


def _is_unicorn(head: Head, layout: Layout) -> bool:
    """All of EEG 1 to EEG 8. Beside a counter and validity, some of them will do, or all eight names."""
    if channels.is_unicorn(head.labels):
        return True
    labels = [head.labels[at] for at in layout.eeg]
    numbered = bool(labels) and set(channels.unicorn_names(labels)).isdisjoint(labels)
    named = tuple(map(canonical, labels)) == channels.UNICORN
    return (numbered or named) and None not in (layout.counter, layout.valid)


def _unicorn(head: Head, layout: Layout, hints: Hints) -> Layout:
    usual = layout._replace(usual_rates_hz=[channels.UNICORN_RATE_HZ])
    if layout.time is not None and _rate_hz(head, usual) != channels.UNICORN_RATE_HZ:
        return layout
    if not find(head.labels, _UNICORN_EXTRAS) and not (hints.rate_hz and hints.names):
        warn(f"taking {head.path}, with EEG 1 to EEG 8, for a Unicorn's. If not, give --rate and --names.")
    labels = channels.unicorn_names(head.labels)
    return layout._replace(format="unicorn", labels=labels, rate_hz=channels.UNICORN_RATE_HZ)


def _mind_monitor(head: Head, layout: Layout) -> Layout:
    if not layout.eeg or (_rate_hz(head, layout) or LOWEST_RATE_HZ) < LOWEST_RATE_HZ:
        raise InputError(
            f"{head.path} holds Mind Monitor's summaries, a row every second or so, and not the raw EEG. "
            "In Mind Monitor's settings, set Recording Interval to Constant, and record again."
        )
    return layout._replace(format="mind-monitor", usual_rates_hz=_MUSE_RATES_HZ)


def _rate_hz(head: Head, layout: Layout) -> float | None:
    return headset_rate_hz(TableColumns(head.path, head, layout.marker), layout)


def _unnamed(head: Head, layout: Layout, hints: Hints) -> Layout:
    taken = (layout.time, layout.counter, layout.valid, layout.invalid, layout.marker)
    possible = [at for at in head.numeric if at not in taken and head.labels[at]]
    possible = [at for at in possible if channels.could_be_eeg(head.labels[at])]
    if hints.names is None:
        listed = ", ".join(head.labels[at][:40] for at in possible[:40]) or "none"
        raise InputError(
            f"no column of {head.path} is named after an electrode; those that could be EEG: {listed}. "
            f"Name them in order with --names, and write {channels.SKIP} for one to leave out."
        )
    return layout._replace(eeg=possible)
