"""The top of a text table: its preamble, its header and the shape of its rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from unicodedata import normalize

from edge.errors import InputError
from edge.printable import printable
from edge.recordings.channels import named_eeg
from edge.recordings.dialect import SPACES, Dialect, is_comment, sniff
from edge.recordings.formats.table.preamble import stated_labels
from edge.recordings.limits import HEAD_LINES, check_channels
from edge.recordings.text import lines_of, read_chunks
from edge.recordings.units import microvolts_in, split_unit

_SAMPLE_LINES = 100
_HEXADECIMAL = re.compile(r"0x[\dA-F]+|(?!\d+E\d\d?$)(?=.*[A-F])([\dA-F]{2}){2,4}", re.IGNORECASE)
_HEXADECIMAL_SHARE = 0.3
_SPACED_LABEL = re.compile(r"(?<=\S)\s(?=[(\[])|(?<=\bEEG)\s", re.IGNORECASE)  # O1 (uV), EEG O1


@dataclass(frozen=True)
class Head:
    path: Path
    dialect: Dialect
    preamble: str
    labels: tuple[str, ...]
    """The header's names, without units. Empty if there is no header."""
    units: tuple[str, ...]
    lines_above: int
    """How many lines, empty ones aside, come before the first row."""
    example: tuple[str, ...]
    """The cells of a usual row."""
    numeric: tuple[int, ...]
    """The columns that hold numbers."""


def table_chunks(path: Path) -> Iterator[str]:
    """The text, freed of the single cell that each line lands in if a spreadsheet misses the delimiter."""
    wrapped = None
    for chunk in read_chunks(path):
        if wrapped is None and (sample := lines_of(chunk)[:HEAD_LINES][-_SAMPLE_LINES:]):
            wrapped = 2 * sum(map(_is_wrapped, sample)) > len(sample)
        yield "\n".join(map(_unwrapped, chunk.split("\n"))) if wrapped else chunk


def _is_wrapped(line: str) -> bool:
    cell = _unwrapped(line)
    whole = line.rstrip(",;\t") == f'"{cell}"' if line.startswith('"') else cell != line and ";" not in cell
    return whole and '"' not in cell and max(map(cell.count, ",;\t")) > 1


def _unwrapped(line: str) -> str:
    return line[1:].rpartition('"')[0] if line.startswith('"') else line.rstrip(";")


def read_head(path: Path) -> Head:
    lines = list(islice(chain.from_iterable(map(lines_of, table_chunks(path))), HEAD_LINES))
    check_channels(path, max((line.count(mark) + 1 for line in lines[-2:] for mark in "\t;"), default=0))
    head = _head(path, lines, sniff(lines))
    if len(head.labels) == 1 and len(head.example) == 2 and head.dialect.delimiter == ",":
        return _head(path, lines, Dialect(";", ","))  # one column, so its commas are decimal marks
    return head


def _head(path: Path, lines: list[str], dialect: Dialect) -> Head:
    rows = [dialect.cells(line) for line in lines if not is_comment(line)]
    rows = [cells for cells in rows if any(cells)][-_SAMPLE_LINES:]
    check_channels(path, max(map(len, rows), default=0))
    values = [tuple(at for at, cell in enumerate(cells) if dialect.is_value(cell)) for cells in rows]
    counts = Counter(chain.from_iterable(values))
    if not counts or (len(rows) == 1 and 2 * len(counts) < len(rows[0])):
        raise _no_samples(path)
    _refuse_hexadecimal(path, rows)
    most = max(counts.values())
    numeric = tuple(sorted(column for column, count in counts.items() if 2 * count > most))
    usual = mode(filter(None, reversed(values[:-1] if any(values[:-1]) else values)))
    example = tuple(rows[values.index(usual)])

    first_row = _first_row(lines, dialect, numeric)
    preamble = "\n".join(lines[:first_row])
    if len(stated := stated_labels(preamble)) > max(1, len(numeric) / 2):
        labels = (*stated, *[""] * (len(example) - len(stated)))
        return Head(path, dialect, preamble, labels, (), first_row, example, numeric)
    above = [_header_cells(line, dialect) for line in lines[:first_row]]
    at = _header_line(above, dialect, numeric)
    whole_rows = sum(2 * len({*row} & {*numeric}) > len(numeric) for row in values)
    if 2 * whole_rows < len(rows) and (at is None or not named_eeg(above[at])):
        raise _no_samples(path)  # a file of settings or notes, with a number here and there
    if at is None:
        return Head(path, dialect, preamble, (), (), first_row, example, numeric)
    labels, units = zip(*map(split_unit, above[at]), strict=True)
    preamble = "\n".join(lines[:at] + lines[at + 1 : first_row])
    if at + 1 < first_row and _is_unit_row(above[at + 1]):
        at += 1
        units = tuple(cell.strip("()[]") for cell in above[at] + [""] * len(labels))[: len(labels)]
    return Head(path, dialect, preamble, labels, units, at + 1, example, numeric)


def _no_samples(path: Path) -> InputError:
    return InputError(
        f"found no samples in {path}. Give a recording: an EDF file, say, or a table of numbers."
    )


def _refuse_hexadecimal(path: Path, rows: Sequence[list[str]]) -> None:
    """Some such cells have no letter, and would pass for decimal."""
    cells = [cell for row in rows for cell in row if cell]
    hexadecimal = sum(bool(_HEXADECIMAL.fullmatch(cell)) for cell in cells)
    if hexadecimal > _HEXADECIMAL_SHARE * len(cells) > len(rows[0]):
        raise InputError(f"{path} holds hexadecimal counts, of an unknown scale. Convert them to microvolts.")


def _first_row(lines: Sequence[str], dialect: Dialect, numeric: Sequence[int]) -> int:
    for at, line in enumerate(lines):
        cells = [] if is_comment(line) else dialect.cells(line)
        numbers = sum(dialect.is_value(cells[column]) for column in numeric if column < len(cells))
        if 2 * numbers > len(numeric):
            return at
    return len(lines)


def _header_cells(line: str, dialect: Dialect) -> list[str]:
    if dialect.delimiter == SPACES:
        line = _SPACED_LABEL.sub("", line)
    cells = Dialect(dialect.delimiter).cells(line.lstrip("#% "))
    return [printable(normalize("NFKC", cell)).strip("'") for cell in cells]


def _header_line(above: Sequence[list[str]], dialect: Dialect, numeric: Sequence[int]) -> int | None:
    """The last line with words over most numeric columns; if several, the last one that names EEG."""
    worded, naming = [], []
    for at, cells in enumerate(above):
        words = [cells[column] for column in numeric if column < len(cells) and cells[column]]
        words = [word for word in words if not dialect.is_value(word)]
        if named_eeg([split_unit(word)[0] for word in words]) and 2 * len(words) >= len(numeric):
            naming.append(at)
        elif 2 * len(words) > len(numeric) and not _is_unit_row(cells) and not re.search("[:=]", cells[0]):
            worded.append(at)
    return max(naming or worded, default=None)


def _is_unit_row(cells: Sequence[str]) -> bool:
    return any(microvolts_in(cell.strip("()[]")) for cell in cells)
