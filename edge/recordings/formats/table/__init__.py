"""Text tables with a row for each sample. What is not even that is refused here, with its cure."""

import re
from pathlib import Path

import numpy as np

from edge.errors import InputError
from edge.recordings.columns import Columns, Hints, Layout
from edge.recordings.formats.table import enobio, openbci
from edge.recordings.formats.table.bare import bare_layout, without_column_numbers
from edge.recordings.formats.table.head import Head, read_head
from edge.recordings.formats.table.headed import headed_layout
from edge.recordings.formats.table.preamble import stated_rate_hz, stated_unit
from edge.recordings.formats.table.rows import TableColumns, first_rows
from edge.recordings.text import sniffed_text

_EXPORT = "Export it as EDF, BDF or CSV."
_FOREIGN = {
    b"PK\x03\x04": ("a workbook or a zip archive", "Save it as CSV, or unpack it."),
    b"\xd0\xcf\x11\xe0": ("a workbook", "Save it as CSV."),
    b"\x1f\x8b": ("compressed with gzip", "Unpack it first."),
    b"MATLAB": ("a MATLAB file", _EXPORT),
    b"version https://git-lfs": ("only a Git LFS pointer", "Fetch the real file with 'git lfs pull'."),
}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_CONTROL_SHARE = 0.02


def read(path: Path, start: bytes, hints: Hints) -> tuple[Columns, Layout]:
    _require_text(path, start)
    head, layout = _recognise(read_head(enobio.samples_file(path, start)), hints)
    seems_empty = layout.eeg and not set(layout.eeg) & set(head.numeric)
    if seems_empty and np.isnan(first_rows(head, layout.eeg)).all():
        names = ", ".join(layout.labels[column] for column in layout.eeg)
        raise InputError(f"found no numbers under {names} in {path}. Export it again.")
    units = [layout.unit(column) or stated_unit(head.preamble) for column in range(len(layout.labels))]
    if layout.time is not None and ":" in head.example[layout.time]:
        units[layout.time] = "s"
    layout = layout._replace(units=units, rate_hz=stated_rate_hz(head.preamble) or layout.rate_hz)
    return TableColumns(head.path, head, layout.marker), layout


def _recognise(head: Head, hints: Hints) -> tuple[Head, Layout]:
    if openbci.is_openbci(head):
        head = openbci.without_stand_in(head)
        return head, openbci.layout(head, hints)
    if head.labels:
        return head, headed_layout(head, hints)
    head = without_column_numbers(head)
    return head, enobio.layout(head) or bare_layout(head, hints)


def _require_text(path: Path, start: bytes) -> None:
    for mark, (kind, cure) in _FOREIGN.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {kind}. {cure}")
    text = sniffed_text(start)
    if not text.strip("\0\r\n\t "):
        raise InputError(f"{path} is empty. Copy or record it again.")
    if len(_CONTROL.findall(text)) > _CONTROL_SHARE * len(text):
        raise InputError(f"{path} is neither EDF, BDF nor text, nor another format read here. {_EXPORT}")
