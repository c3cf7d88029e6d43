"""What a file format provides: columns of numbers, and what they mean. The rest is shared by all formats."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.recordings.limits import BLOCK_VALUES, LARGEST_VALUE

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

OPENING_ROWS = 16_384

TIME = r"(?!.*delta).*time.*|t|ts|sec(ond)?s?|ms|millis|elapsed|date"
_COUNTER = (
    r"(eeg[\W_]?)?(cnt|counter|index|idx|seq(uence)?|(sample|packet|package)([\W_]*(index|id|no|num(ber)?))?)"
)
_VALID = r"(is[\W_]*)?valid(ity|ation)?([\W_]*(ind(icator)?|flag|sample))?"
_INVALID = r"(is[\W_]*)?(invalid|lost)|(eeg[\W_]?)?interpolated?"


class Hints(NamedTuple):
    """The values of --rate, --names, --unit and --stream."""

    rate_hz: float | None = None
    names: Sequence[str] | None = None
    unit: str | None = None
    stream: str | None = None


class Annotation(NamedTuple):
    start_s: float
    duration_s: float
    text: str


class Batch(NamedTuple):
    values: Floats
    """Columns x rows; NaN where the file has no number."""
    marks: Sequence[tuple[int, str]] = ()
    """Events, each with the index of its row."""


@dataclass(frozen=True)
class Columns(ABC):
    """Holds no samples and no open file, so it is cheap to keep and to send to another process."""

    path: Path

    @abstractmethod
    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """All rows in order, a bounded number at a time, and at least one. The first of `columns` is EEG."""

    def notes(self) -> Iterator[Annotation]:
        """The annotations that are stored apart from the rows."""
        return iter(())

    def row_count(self, column: int) -> int | None:
        """None unless it is known without a pass over the file."""
        return None


class Layout(NamedTuple):
    format: str
    labels: Sequence[str]
    """One for each column."""
    eeg: Sequence[int]
    units: Sequence[str] = ()
    """One for each column, or none."""
    fixed_rates_hz: Sequence[float] = ()
    """Each column's rate, where a binary header leaves no doubt."""
    rate_hz: float | None = None
    """The rate that the file states, or the only one that its headset has."""
    usual_rates_hz: Sequence[float] = ()
    """Those that its kind of headset has, for the timestamps to choose from."""
    time: int | None = None
    counter: int | None = None
    counter_error: float = 0.0
    """How far storing the counter may have moved it from its whole number."""
    valid: int | None = None
    """A column that is 0 for filler."""
    invalid: int | None = None
    """A column that is 1 for filler."""
    motion: Sequence[int] = ()
    """The accelerometer's three columns, where no labels name them."""
    marker: int | None = None
    blank_filler: Callable[[Floats], Floats] | None = None
    """Takes all the electrodes, where the recorder is known to write filler and not to mark it."""
    cyton: bool = False
    """Whether the accelerometer is a Cyton's, which filters its readings."""

    def unit(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

    @property
    def flags(self) -> list[int]:
        """The column that marks filler, if there is one."""
        return [column for column in (self.valid, self.invalid) if column is not None][:1]

    def marked_invalid(self, flags: Floats) -> NDArray[np.bool_]:
        return np.asarray((flags >= 0.5 if self.valid is None else flags < 0.5).any(axis=0))

    def with_named_roles(self) -> "Layout":
        """With the counter and the marks of filler that the labels name."""
        counter, valid, invalid = (
            first(find(self.labels, wanted)) for wanted in (_COUNTER, _VALID, _INVALID)
        )
        return self._replace(counter=counter, valid=valid, invalid=invalid)


def in_batches(
    rows: Floats, columns: Sequence[int], marks: Sequence[tuple[int, str]] = ()
) -> Iterator[Batch]:
    """For a format that is read whole, into rows x columns."""
    size = BLOCK_VALUES // len(columns)
    for start in range(0, len(rows), size):
        batch_marks = [(at - start, text) for at, text in marks if start <= at < start + size]
        values = rows[start : start + size, list(columns)].T
        yield Batch(np.where(np.abs(values) < LARGEST_VALUE, values, np.nan), batch_marks)


def first_values(batches: Iterable[Batch]) -> Floats:
    """The first rows, from which the layout and the rate are told."""
    parts = []
    for batch in batches:
        parts.append(batch.values)
        if sum(part.shape[1] for part in parts) >= OPENING_ROWS:
            break
    return np.hstack(parts)[:, :OPENING_ROWS]


def find(labels: Sequence[str], pattern: str) -> list[int]:
    """The columns whose label fits `pattern`."""
    return [at for at, label in enumerate(labels) if re.fullmatch(pattern, label, re.IGNORECASE)]


def first(columns: Sequence[int]) -> int | None:
    return columns[0] if columns else None


def numbered(width: int, eeg: Sequence[int], names: Sequence[str] = ()) -> list[str]:
    """Labels for columns that have none: the `names` of the EEG columns, or else their numbers."""
    known = dict(zip(eeg, names or [f"ch{number + 1}" for number in range(len(eeg))], strict=True))
    return [known.get(column, f"column {column + 1}") for column in range(width)]


def runs_of(mask: NDArray[np.bool_]) -> list[list[int]]:
    """The start and end of each run of True."""
    runs: list[list[int]] = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    return runs
