"""From text to numbers: NumPy's parser for regular rows, or else a forgiving one."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice

import numpy as np

from edge.errors import InputError, warn
from edge.printable import printable
from edge.recordings.clock import clock_seconds
from edge.recordings.columns import Batch, Columns, Floats, first_values
from edge.recordings.dialect import SPACES, is_comment
from edge.recordings.formats.table.head import Head, table_chunks
from edge.recordings.limits import LARGEST_VALUE
from edge.recordings.text import CHUNK_CHARACTERS, lines_of

_COMPARED_ROWS = 100
_SEVERAL_ROWS = 3  # in one chunk are a habit of the recorder, and no accident
_TOTAL = re.compile(r"\W*(grand )?(total|sum|mean|average)", re.IGNORECASE)  # a spreadsheet's last row


@dataclass(frozen=True)
class TableColumns(Columns):
    head: Head
    marker: int | None = None

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        batches = iter(RowReader(self.head, columns, self.marker))
        if (first := next(batches, None)) is None:
            raise InputError(f"found no whole row of samples in {self.path}. Copy or record it again.")
        return chain([first], batches)


class RowReader:
    """Reads some `columns` of a table, and the events in its `marker` column. Times of day become seconds."""

    def __init__(self, head: Head, columns: Sequence[int], marker: int | None = None) -> None:
        self._head, self._dialect, self._marker = head, head.dialect, marker
        self._columns = list(columns)
        self._clocks = [at for at in columns if at < len(head.example) and ":" in head.example[at]]
        self._fewest_cells = _filled(head.example)
        if marker is not None:
            self._fewest_cells = min(self._fewest_cells, marker)
        self._most_cells = max(len(head.example), len(head.labels))
        self._longer: set[int] = set()  # the lengths of rows that have only gained cells at their end
        self._last_mark = ""

    def __iter__(self) -> Iterator[Batch]:
        waiting: list[tuple[int, str]] = []  # events that came after a batch's last sample
        for text in self._chunks():
            lines = lines_of(text)
            values, marks = (lines and self._regular(lines)) or self._irregular(lines)
            values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
            if values.shape[1]:
                yield Batch(values, [*waiting, *marks])
                waiting = []
            else:
                waiting += marks

    def _chunks(self) -> Iterator[str]:
        """Without the lines above the table, and without a last row that is cut short or holds totals."""
        above, held = self._head.lines_above, ""
        for chunk in table_chunks(self._head.path):
            if above:
                lines = lines_of(chunk)
                chunk, above = "\n".join([*lines[above:], ""]), max(0, above - len(lines))
            if held and len(chunk) >= CHUNK_CHARACTERS / 2:  # a short last one joins the one before it
                yield held
                held = ""
            held += chunk
        lines = lines_of(held)
        while lines and not any(self._dialect.cells(lines[-1])):
            lines.pop()
        if lines and (_TOTAL.match(lines[-1]) or self._cut_short(lines)):
            lines.pop()
        if lines:
            yield "\n".join([*lines, ""])

    def _cut_short(self, lines: Sequence[str]) -> bool:
        """Whether the last line lacks cells, or decimals that all the lines before it have."""
        *before, last = (self._dialect.cells(line) for line in lines[-_COMPARED_ROWS:])
        if _filled(last) < self._fewest_cells:
            return True
        fractions = [self._fraction(cells) for cells in before if len(cells) == len(last)]
        # Only a writer that keeps trailing zeros always gives the same number of decimals.
        fixed = len(set(map(len, fractions))) == 1 and any(digits.endswith("0") for digits in fractions)
        return fixed and not last[-1].isalpha() and len(self._fraction(last)) < len(fractions[0])

    def _fraction(self, cells: Sequence[str]) -> str:
        return cells[-1].partition(self._dialect.decimal_mark)[2]

    def _regular(self, lines: list[str]) -> Batch | None:
        """None unless every row is of a known length and has a number in every cell that is asked for."""
        delimiter, width = self._dialect.delimiter, len(self._head.example)
        joined = "\n".join(lines)
        text = self._dialect.with_decimal_points(joined)
        lines = lines if text is joined else text.split("\n")
        if delimiter != SPACES and text.count(delimiter) != (width - 1) * len(lines):
            if {line.count(delimiter) + 1 for line in lines} - {width, *self._longer}:
                return None
            padding = f"{delimiter}nan" * (max(self._columns) + 1 - width)
            lines = [line + padding for line in lines]
        if not lines[0].strip() or "#" in text or "%" in text:
            return None
        codes: dict[str, int] = defaultdict(count().__next__)
        converters: dict[int | str, Callable[[str], float]] = dict.fromkeys(self._clocks, clock_seconds)
        marker = [self._marker] if self._marker is not None and self._marker < width else []
        converters |= dict.fromkeys(marker, codes.__getitem__)
        try:
            values = np.loadtxt(
                lines,
                delimiter=None if delimiter == SPACES else delimiter,
                usecols=self._columns + marker,
                converters=converters,
                comments=None,
                quotechar='"',
                encoding="utf-8",
                ndmin=2,
            ).T
        except ValueError:
            return None
        if values.shape[1] != len(lines):  # a stray quote has swallowed rows
            return None
        if not marker:
            return Batch(values)
        texts, changes = list(codes), np.flatnonzero(np.diff(values[-1], prepend=np.nan))
        marks = [(int(at), self._new_mark(texts[int(values[-1, at])])) for at in changes]
        return Batch(values[:-1], [mark for mark in marks if mark[1]])

    def _irregular(self, lines: list[str]) -> Batch:
        dialect, marker = self._dialect, self._marker
        parsers = [(at, clock_seconds if at in self._clocks else dialect.number) for at in self._columns]
        rows: list[list[float]] = []
        marks, misfits = [], 0
        table = [dialect.split(line) for line in lines if not is_comment(line)]
        self._learn_lengths(table)
        for cells in table:
            row = [parse(cells[at]) if at < len(cells) else math.nan for at, parse in parsers]
            mark = cells[marker] if marker is not None and marker < len(cells) else ""
            if math.isnan(sum(row)):
                if self._is_event(cells, mark) and re.search(r"\d", "".join(cells)):
                    marks.append((len(rows), printable(mark)))
                    continue
                if not self._is_sample(cells):
                    continue
            if self._may_have_shifted(cells):
                row, misfits = [math.nan] * len(row), misfits + 1
            elif (mark or self._last_mark) and (text := self._new_mark(mark)):
                marks.append((len(rows), text))
            rows.append(row)
        if misfits >= _SEVERAL_ROWS:
            usual = self._most_cells
            warn(f"rows of {self._head.path} with more or fewer cells than its {usual} count as lost.")
        return Batch(np.array(rows, np.float64).reshape(-1, len(parsers)).T, marks)

    def _learn_lengths(self, table: Sequence[list[str]]) -> None:
        """A recorder may add a marker or an accelerometer to some rows. Damage also makes a row longer."""
        longer = [cells for cells in table if len(cells) > self._most_cells and self._lines_up(cells)]
        counts, mark = Counter(map(len, longer)), self._dialect.decimal_mark
        for cells in longer:  # a row that ran into the next one still ends as rows do
            ends_otherwise = mark in self._head.example[-1] and mark not in cells[-1]
            if counts[len(cells)] >= _SEVERAL_ROWS or ends_otherwise:
                self._longer.add(len(cells))

    def _lines_up(self, cells: Sequence[str]) -> bool:
        """Whether it has numbers, and decimals, wherever a usual row has them."""
        mark, usual = self._dialect.decimal_mark, self._head.example
        pairs = ((cells[at], usual[at]) for at in self._head.numeric if at < len(usual))
        return all(
            self._dialect.is_value(cell) and (mark in cell or mark not in like) for cell, like in pairs
        )

    def _may_have_shifted(self, cells: Sequence[str]) -> bool:
        too_long = len(cells) not in self._longer and any(map(str.strip, cells[self._most_cells :]))
        return too_long or len(cells) < self._fewest_cells

    def _is_event(self, cells: Sequence[str], mark: str) -> bool:
        """A row with a time and some words, but no sample."""
        if not mark.strip() or self._dialect.is_value(mark):
            return False
        return 2 * sum(map(self._dialect.is_value, filter(None, cells))) < len(self._head.numeric)

    def _is_sample(self, cells: Sequence[str]) -> bool:
        """Not so for an empty row, a repeated header or a closing remark."""
        timed = (not math.isnan(clock_seconds(cells[at])) for at in self._clocks if at < len(cells))
        return any(chain(map(self._dialect.is_value, islice(cells, self._most_cells)), timed))

    def _new_mark(self, cell: str) -> str:
        """A marker's text, unless it is zero or merely holds on from the row before."""
        number = self._dialect.number(cell)
        text = printable(cell)
        if self._dialect.is_value(cell):
            text = f"{number:.15g}" if number and math.isfinite(number) else ""
        before, self._last_mark = self._last_mark, text
        return text if text != before else ""


def first_rows(head: Head, columns: Sequence[int]) -> Floats:
    return first_values(TableColumns(head.path, head).batches(columns))


def _filled(cells: Sequence[str]) -> int:
    """The number of cells, without empty ones at the end."""
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)
