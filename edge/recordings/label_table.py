"""The text of a labels.csv: read however a spreadsheet or a person wrote it, and added to in that layout."""

import csv
import fcntl
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from edge.errors import InputError
from edge.files import OWNER_ONLY, write_whole
from edge.printable import printable
from edge.recordings.dialect import Dialect, is_comment
from edge.recordings.text import listing, read_text

NAME = "labels.csv"
FORMULA_STARTS = ("=", "+", "-", "@")
COLUMNS = ("recording", "driver", "start", "end", "label")
DELIMITERS = ",;\t|"
USUAL_DECIMAL_MARK = {",": ".", ";": ","}  # by delimiter
LINES_BEFORE_HEADER = 100
LONGEST_HEADER = 20_000  # characters: room for a spreadsheet that saves all its 16,384 empty columns

Cells = dict[str, str]

_UNIT = re.compile(r"( ?[(\[]|[_ ]|^)(s|secs?|seconds)[)\]]?$")  # as in "start (s)"
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")  # the apostrophe that keeps a spreadsheet from running a cell
_FRACTION = re.compile(r".*([.,])\d+")
_FRACTION_OR_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}")


class LabelTable:
    """`records` holds each row's cells by column, under its line's number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = read_text(path).split("\n")
        header_line, self._delimiter, self._header = _find_header(path, lines)
        self.records = dict(self._records(lines, header_line))
        times = (cells.get(column, "") for cells in self.records.values() for column in ("start", "end"))
        self._decimal_mark = _shown_decimal_mark(times)

    def number(self, cell: str) -> float:
        """NaN if the cell holds none."""
        mark = self._decimal_mark
        if match := _FRACTION_OR_THOUSANDS.fullmatch(cell):
            whole, fraction = cell.split(match[1])
            if mark is None and match[1] != USUAL_DECIMAL_MARK.get(self._delimiter):
                raise InputError(
                    f"{cell!r} could be {whole}{fraction} or {whole}.{fraction} seconds. "
                    f"Write {whole}{fraction} or {cell}0"
                )
            return float(f"{whole}.{fraction}" if mark in (None, match[1]) else whole + fraction)
        return Dialect(self._delimiter, mark or ".").number(cell)

    def _records(self, lines: list[str], header_line: int) -> Iterator[tuple[int, Cells]]:
        body = re.sub(rf'" +(?=[{self._delimiter}]|$)', '"', "\n".join(lines[header_line:]), flags=re.M)
        # Strict, or a quote left open would swallow the rows after it.
        reader = csv.reader(io.StringIO(body), delimiter=self._delimiter, skipinitialspace=True, strict=True)
        line = header_line + 1
        try:
            for raw in reader:
                cells = [_FORMULA_GUARD.sub("", printable(cell)) for cell in raw]
                if self._is_a_label(cells):
                    self._check_width(line, cells)
                    yield line, dict(zip(self._header, cells, strict=False))
                line = header_line + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.path}, line {line}: {error}. Check its quotes.") from error

    def _is_a_label(self, cells: list[str]) -> bool:
        """Not an empty row, a row of units, a comment, or the header again where two tables were joined."""
        names = _column_names(cells)
        if not any(names) or names == self._header:
            return False
        return not (is_comment(cells[0]) and sum(map(bool, cells)) < len(COLUMNS) - 1)

    def _check_width(self, line: int, cells: list[str]) -> None:
        if any(cells[len(self._header) :]):
            raise InputError(
                f"{self.path}, line {line}: it has more cells than the header. "
                f"Name every column, and put quotes around a cell that holds {self._delimiter!r}."
            )


class TableWriter:
    """Keeps one recording's rows in a folder's table. Other rows stay as they are, in their own layout."""

    def __init__(self, folder: Path) -> None:
        """Raises InputError for a table that could not be added to."""
        self.path = table_in(folder) or folder / NAME
        self._written_lines: list[str] = []
        _find_header(self.path, self._lines())

    def mentions(self, stem: str) -> bool:
        return any(stem.casefold() in line.casefold() for line in self._lines())

    def save(self, recording: str, driver: str, labels: Sequence[tuple[float, float, str]]) -> None:
        """Replace the rows of the last call."""
        with _locked(self.path.parent):  # two headsets may be recording into one folder
            lines = self._lines()
            _, delimiter, columns = _find_header(self.path, lines)
            rows = [dict(zip(COLUMNS, (recording, driver, *label), strict=True)) for label in labels]
            new_lines = [_line([row.get(column, "") for column in columns], delimiter) for row in rows]
            exists = self.path.exists()
            if new_lines != self._written_lines or not exists:
                others = [line for line in lines if line not in self._written_lines]
                mode = stat.S_IMODE(self.path.stat().st_mode) if exists else OWNER_ONLY
                write_whole(self.path, "\n".join([*others, *new_lines, ""]), mode)
                self._written_lines = new_lines

    def _lines(self) -> list[str]:
        text = read_text(self.path) if self.path.exists() else ""
        return text.rstrip("\n").split("\n") if text.strip() else [",".join(COLUMNS)]


def table_in(folder: Path) -> Path | None:
    entries = listing(folder) if os.access(folder, os.R_OK) else []
    return next((path for path in entries if path.name.casefold() == NAME and not path.is_dir()), None)


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The names settle the delimiter, which rows of words and few numbers could not."""
    missing = list(COLUMNS)
    for number, line in enumerate(lines[:LINES_BEFORE_HEADER], start=1):
        for delimiter in DELIMITERS:
            header = _column_names(Dialect(delimiter).cells(line[:LONGEST_HEADER]))
            if twice := [column for column in COLUMNS if header.count(column) > 1]:
                raise InputError(f"{path}, line {number}: two columns are {twice[0]!r}. Keep one.")
            missing = min(missing, [column for column in COLUMNS if column not in header], key=len)
            if not missing:
                return number, delimiter, header
    lack = "header" if len(missing) == len(COLUMNS) else f"{missing[0]!r} column"
    raise InputError(f"{path} has no {lack}. Its first line should be {','.join(COLUMNS)}")


def _line(cells: Sequence[object], delimiter: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula; reading takes it off."""
    line = io.StringIO()
    guarded = [f"'{cell}" if str(cell).startswith(FORMULA_STARTS) else cell for cell in cells]
    csv.writer(line, delimiter=delimiter, lineterminator="").writerow(guarded)
    return line.getvalue()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _column_names(cells: Iterable[str]) -> list[str]:
    return [_UNIT.sub("", printable(cell).strip("#\"' ").casefold()) for cell in cells]


def _shown_decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the numbers which can be read only one way agree on."""
    certain = (cell for cell in cells if not _FRACTION_OR_THOUSANDS.fullmatch(cell))
    marks = {
        match[1] for cell in certain if (match := _FRACTION.fullmatch(cell)) and cell.count(match[1]) == 1
    }
    return marks.pop() if len(marks) == 1 else None
