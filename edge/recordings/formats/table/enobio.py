"""Neuroelectrics' .easy: EEG, perhaps an accelerometer, a trigger and Unix time. An .info names them."""

import re
from pathlib import Path

from edge.errors import InputError
from edge.recordings.columns import Layout, numbered
from edge.recordings.formats.table.head import Head
from edge.recordings.motion import AXES
from edge.recordings.text import read_text, sniffed_text

_RATE = re.compile(r"^\s*EEG sampling rate:\s*(\d+)", re.IGNORECASE | re.MULTILINE)


def samples_file(path: Path, start: bytes) -> Path:
    """The .easy that an .info describes. Any other file is its own."""
    if path.suffix.lower() != ".info" or not _RATE.search(sniffed_text(start)):
        return path
    if not path.with_suffix(".easy").is_file():
        raise InputError(f"{path} only describes a recording. Give the .easy file that belongs to it.")
    return path.with_suffix(".easy")


def layout(head: Head) -> Layout | None:
    info = head.path.with_suffix(".info")
    text = read_text(info) if info.is_file() else ""
    rate, count = _RATE.search(text), re.search(r"Number of EEG channels:\s*(\d{1,4})", text, re.IGNORECASE)
    if rate is None or count is None:
        return None
    width, eeg = len(head.example), range(int(count[1]))
    if width < len(eeg) + 2:
        raise InputError(f"{info} describes {len(eeg)} channels, but {head.path} has fewer. Copy both again.")
    montage = dict(re.findall(r"^\s*Channel (\d+):[ \t]*(\S+)", text, re.MULTILINE)[::-1])
    names = [montage.get(str(column + 1), f"ch{column + 1}") for column in eeg]
    unit = re.search(r"EEG units:\s*(\S+)", text, re.IGNORECASE)
    return Layout(
        "enobio",
        numbered(width, eeg, names),
        [column for column in eeg if names[column].upper() != "EXT"],
        [unit[1] if unit else "nV"] * len(eeg),
        rate_hz=float(rate[1]),
        time=width - 1,
        motion=range(len(eeg), len(eeg) + AXES) if width >= len(eeg) + AXES + 2 else (),
        marker=width - 2,
    )
