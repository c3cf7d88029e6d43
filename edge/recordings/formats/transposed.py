"""Text with a line for each channel, as EEGLAB exports it unless told to transpose. It is read whole."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.electrodes import is_electrode
from edge.errors import InputError
from edge.printable import printable
from edge.recordings.channels import SKIP, is_signal, named_eeg, rises
from edge.recordings.columns import (
    TIME,
    Batch,
    Columns,
    Floats,
    Hints,
    Layout,
    find,
    first,
    in_batches,
    numbered,
)
from edge.recordings.dialect import Dialect, sniff
from edge.recordings.formats import last_file
from edge.recordings.limits import (
    LARGEST_TEXT_BYTES,
    LARGEST_VALUE,
    LOWEST_RATE_HZ,
    MOST_CHANNELS,
    check_channels,
)
from edge.recordings.text import read_text, sniffed_text
from edge.recordings.units import split_unit

_FEWEST_SAMPLES = 32


@dataclass(frozen=True)
class TransposedColumns(Columns):
    dialect: Dialect

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        return in_batches(_load(self.path, self.dialect)[1].T, columns)


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout] | None:
    line, second = [*re.split(r"[\r\n]+", sniffed_text(start).lstrip("\r\n"), maxsplit=2), ""][:2]
    if len(re.findall(r"\d+", line)) < _FEWEST_SAMPLES:
        return None
    dialect = sniff([line])
    label, *cells = dialect.cells(line)
    firsts = [label, *dialect.cells(second)[:1]]
    named = find([label], TIME) or any(is_electrode(split_unit(cell)[0]) for cell in firsts)
    numbers, fewest = cells[:-1], _FEWEST_SAMPLES if named else MOST_CHANNELS
    if len(numbers) < fewest or not all(map(dialect.is_value, numbers)):
        return None
    if path.stat().st_size > LARGEST_TEXT_BYTES:
        raise InputError(
            f"{path} has a line for each channel, and is over {LARGEST_TEXT_BYTES // 10**6} MB. "
            "Export it transposed, with a row for each sample."
        )
    headings, values = _load(path, dialect)
    labels, units = zip(*map(split_unit, headings), strict=True)
    time = first(find(labels, TIME)) if labels[0] else 0 if rises(values[0]) else None
    layout = Layout("transposed", labels, named_eeg(labels), units, time=time).with_named_roles()
    if not layout.eeg:
        eeg = [row for row in range(len(labels)) if is_signal(values[row])]
        if not eeg:
            return None
        if hints.names is None:
            raise InputError(
                f"{path} has a line for each channel, and {len(eeg)} that could be EEG. "
                f"Name them in order with --names, writing {SKIP} for one to leave out."
            )
        layout = layout._replace(labels=numbered(len(labels), eeg), eeg=eeg)
    if time is not None and not units[time]:
        layout = layout._replace(units=(*units[:time], eeglab_time_unit(values[time]), *units[time + 1 :]))
    return TransposedColumns(path, dialect), layout


def eeglab_time_unit(times: Floats) -> str:
    """EEGLAB writes milliseconds, unless asked for seconds. Empty if they cannot be milliseconds."""
    step = np.median(np.diff(times)) if len(times) > 1 else 0
    return "ms" if 1 / LOWEST_RATE_HZ < step <= 1000 / LOWEST_RATE_HZ else ""


@last_file
def _load(path: Path, dialect: Dialect) -> tuple[list[str], Floats]:
    lines = [line for line in read_text(path).split("\n") if re.search(r"\d", line)]
    check_channels(path, len(lines))
    labels, rows = [], []
    for line in lines:
        cells = dialect.split(line.rstrip(dialect.delimiter + " "))
        labels.append("" if dialect.is_value(cells[0]) else printable(cells.pop(0)))
        rows.append(np.array([dialect.number(cell) for cell in cells]))
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the lines of {path}, one for each channel, differ in length. Export it again.")
    values = np.array(rows)
    return labels, np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)
