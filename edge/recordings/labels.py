"""A labels.csv: what each row says, which file it means, and whether a recording's rows agree."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self, get_args

from edge.errors import InputError, warn
from edge.recordings.label_table import COLUMNS, Cells, LabelTable, table_in
from edge.recordings.recording import Recording
from edge.recordings.text import listing
from edge.spelling import did_you_mean

Kind = Literal["alert", "drowsy", "microsleep", "report", "W", "N1", "N2", "N3", "REM"]
KINDS: tuple[Kind, ...] = get_args(Kind)
SLEEP_STAGES: tuple[Kind, ...] = ("N1", "N2", "N3", "REM")
STAGES: tuple[Kind, ...] = ("W", *SLEEP_STAGES)  # W is wake in bed, often with closed eyes: not alert

DROWSY_KSS = 7.0  # Karolinska Sleepiness Scale: "sleepy, but no effort to keep awake"
DROWSY_ORD = 2.5  # Observer Rating of Drowsiness: past "slightly drowsy"
ROUNDING_S = 1.0  # people round a recording's length up
FOLDERS_ABOVE = 3  # a table speaks for its subfolders too


@dataclass(frozen=True)
class Label:
    """A state from `start_s` to `end_s`. A report is an instant, so its end is its start."""

    start_s: float
    end_s: float
    kind: Kind
    kss: float | None = None
    ord: float | None = None

    @classmethod
    def from_kss(cls, start_s: float, end_s: float, rating: float) -> Self:
        return cls(start_s, end_s, "drowsy" if rating >= DROWSY_KSS else "alert", kss=rating)

    @classmethod
    def from_ord(cls, start_s: float, end_s: float, rating: float) -> Self:
        return cls(start_s, end_s, "drowsy" if rating >= DROWSY_ORD else "alert", ord=rating)


SCALES = {"kss": (Label.from_kss, 1, 10), "ord": (Label.from_ord, 0, 5)}
RATING = re.compile(r"(?P<scale>kss|ord)\s*[=:]?\s*(?P<rating>\d+([.,]\d+)?)")


@dataclass(frozen=True)
class Row:
    table: Path
    line: int
    recording: str
    driver: str
    label: Label

    @property
    def where(self) -> str:
        return f"{self.table}, line {self.line}"


def labels_beside(recording: Recording) -> tuple[Label, ...]:
    """One recording's labels, from the nearest table."""
    file = recording.path
    table = nearest_table(file)
    if table is None:
        raise InputError(f"there is no labels.csv beside {file}. Add one, with {','.join(COLUMNS)}")
    if rows := rows_of(file, table):
        return checked_labels(rows, recording.duration_s)
    raise InputError(f"{table} has no row for {file.name}. Add some, such as {file.name},anna,0,60,alert")


def nearest_table(file: Path) -> Path | None:
    return next(filter(None, map(table_in, file.absolute().parents[: FOLDERS_ABOVE + 1])), None)


def rows_of(file: Path, table: Path) -> list[Row]:
    """Rows of other files need not find theirs."""
    rows = read_rows(table)
    found = {name: _locate(table.parent, name)[1] for name in {row.recording for row in rows}}
    return [row for row in rows if (named := found[row.recording]) and named.samefile(file)]


def rows_by_file(table: Path) -> dict[Path, list[Row]]:
    files: dict[str, Path] = {}
    rows = defaultdict(list)
    for row in read_rows(table):
        if row.recording not in files:
            wanted, file = _locate(table.parent, row.recording)
            if file is None:
                beside = [entry.name for entry in _entries(wanted.parent, os.path.isfile)]
                cure = did_you_mean(wanted.name, beside) or " Give its path from that folder."
                raise InputError(f"{row.where}: there is no file {row.recording!r} in {table.parent}.{cure}")
            files[row.recording] = file
        rows[files[row.recording]].append(row)
    return dict(sorted(rows.items()))


def checked_labels(rows: list[Row], duration_s: float) -> tuple[Label, ...]:
    """The labels in one recording's `rows`, in order. They must fit the recording and each other."""
    _check_one_driver(rows)
    rows = sorted(rows, key=lambda row: (row.label.start_s, row.label.end_s))
    labels = dict.fromkeys(_within(row, duration_s) for row in rows)
    _check_overlaps([row for row in rows if row.label.kind != "report"])
    return tuple(labels)


def read_rows(path: Path) -> list[Row]:
    table = LabelTable(path)
    rows = []
    for line, cells in table.records.items():
        try:
            recording, driver = _filled(cells, "recording"), _filled(cells, "driver")
            rows.append(Row(path, line, recording, _one_spelling(driver), _label(table, cells)))
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not rows:
        raise InputError(
            f"{path} has no labels. Add rows under its header, such as drive.edf,anna,0,600,alert"
        )
    return rows


def _one_spelling(driver: str) -> str:
    """Names that look the same must be the same, or one person would be in both training and test."""
    return unicodedata.normalize("NFKC", " ".join(driver.split()))


def _filled(cells: Cells, column: str) -> str:
    if not cells.get(column):
        raise InputError(f"the {column} is missing. Each row needs {','.join(COLUMNS)}")
    return cells[column]


def _label(table: LabelTable, cells: Cells) -> Label:
    word = _filled(cells, "label").casefold()
    start_s = _seconds(table, cells, "start")
    end_s = start_s if word == "report" and not cells.get("end") else _seconds(table, cells, "end")
    if end_s < start_s or (end_s == start_s and word != "report"):
        raise InputError(f"the end, {end_s:.10g} s, is not after the start, {start_s:.10g} s. Correct one.")
    for kind in KINDS:
        if word == kind.casefold():
            return Label(start_s, start_s if kind == "report" else end_s, kind)
    if match := RATING.fullmatch(word):
        rate, lowest, highest = SCALES[match["scale"]]
        rating = float(match["rating"].replace(",", "."))
        if not lowest <= rating <= highest:
            raise InputError(f"{word!r} is off the scale. Give a rating from {lowest} to {highest}.")
        return rate(start_s, end_s, rating)
    choices = [*KINDS, *(f"{scale}=N" for scale in SCALES)]
    cure = f"{did_you_mean(word, choices)} Use {', '.join(choices)}.".strip()
    raise InputError(f"unknown label {cells['label']!r}. {cure}")


def _seconds(table: LabelTable, cells: Cells, column: str) -> float:
    text = _filled(cells, column)
    seconds = table.number(text)
    if not 0 <= seconds < math.inf:
        raise InputError(
            f"the {column}, {text!r}, is not a time. Give seconds from the first sample, as 12.5"
        )
    return seconds


def _locate(folder: Path, name: str) -> tuple[Path, Path | None]:
    """The path meant, and its file as Windows finds it: either slash, any case, the extension optional."""
    written = Path(os.path.normpath(name.replace("\\", "/")))
    for part in written.parent.parts:
        folder = _entry(folder, part, os.path.isdir) or folder / part
    return folder / written.name, _entry(folder, written.name, os.path.isfile)


def _entry(place: Path, name: str, wanted: Callable[[Path], bool]) -> Path | None:
    if wanted(place / name):
        return place / name
    alike = [
        entry for entry in _entries(place, wanted) if _plain(name) in map(_plain, (entry.name, entry.stem))
    ]
    return alike[0] if len(alike) == 1 else None


def _entries(place: Path, wanted: Callable[[Path], bool]) -> list[Path]:
    return list(filter(wanted, listing(place))) if os.path.isdir(place) else []  # noqa: PTH112


def _plain(name: str) -> str:
    """macOS stores an accented letter in a file's name as two characters."""
    return unicodedata.normalize("NFC", name).casefold()


def _check_one_driver(rows: list[Row]) -> None:
    first = rows[0]
    for row in rows:
        if row.driver.casefold() != first.driver.casefold():
            raise InputError(
                f"{row.where}: the driver of {row.recording!r} is {row.driver!r} here but {first.driver!r} "
                f"on line {first.line}. Give each recording one driver."
            )


def _within(row: Row, duration_s: float) -> Label:
    label = row.label
    starts_too_late = label.kind != "report" and label.start_s >= duration_s
    if starts_too_late or label.end_s > duration_s + ROUNDING_S:
        raise InputError(
            f"{row.where}: the label reaches {label.end_s:.10g} s, past the end of {row.recording!r} at "
            f"{duration_s:.10g} s. Give times in seconds from the recording's first sample."
        )
    return replace(label, start_s=min(label.start_s, duration_s), end_s=min(label.end_s, duration_s))


def _check_overlaps(rows: list[Row]) -> None:
    """Refuse time that is both alert and not, or in two stages; tell once of a label given twice."""
    furthest: dict[tuple[str, bool, bool], Row] = {}  # of each kind and scale, the row that ends last
    doubled = []
    for row in rows:
        label = row.label
        sort = (label.kind, label.kss is None, label.ord is None)
        for earlier_sort, earlier in furthest.items():
            if earlier.label.end_s <= label.start_s:
                continue
            kinds = {earlier.label.kind, label.kind}
            if len(kinds) > 1 and ("alert" in kinds or kinds <= set(STAGES)):
                raise InputError(f"{_overlap(row, earlier)}, which contradicts it. Shorten one of them.")
            if earlier_sort == sort:
                doubled.append(_overlap(row, earlier))
        if sort not in furthest or label.end_s > furthest[sort].label.end_s:
            furthest[sort] = row
    if doubled:
        warn(f"{doubled[0]}. Check their times.")


def _overlap(row: Row, earlier: Row) -> str:
    return (
        f"{row.where}: {row.label.kind} from {row.label.start_s:.10g} s overlaps {earlier.label.kind} "
        f"until {earlier.label.end_s:.10g} s on line {earlier.line}"
    )
