"""What MNE does not make of BrainVision's text files: renamed parts, and the pauses between segments."""

import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from edge.recordings.text import read_text

_SEGMENT = re.compile(r"^Mk\d+=New Segment,[^,\n]*,(\d+)(?:,\d*,\d*,(\d{20}))?", re.MULTILINE)


def parts(header: Path) -> dict[str, Path]:
    """The data and marker files, under MNE's names. Renaming a recording leaves old names in its header."""
    found, text = {}, read_text(header)
    for key, field in ("data_fname", "DataFile"), ("marker_fname", "MarkerFile"):
        if stated := re.search(rf"^{field}=(.*(\.\w+))\s*$", text, re.MULTILINE):
            choices = header.parent / stated[1], header.with_suffix(stated[2])
            if existing := next(filter(Path.is_file, choices), None):
                found[key] = existing.absolute()
    return found


def pauses(header: Path, rate_hz: float) -> dict[int, float]:
    """The seconds that passed before each later segment's first sample. NaN where a date is missing."""
    markers = parts(header).get("marker_fname")
    segments = _SEGMENT.findall(read_text(markers)) if markers else []
    # When each segment's recording would have had to begin, to be unbroken up to it.
    origins_s = {0: float("nan")} | {
        int(at) - 1: _seconds(date) - (int(at) - 1) / rate_hz for at, date in segments
    }
    return {row: origins_s[row] - origins_s[before] for before, row in pairwise(sorted(origins_s))}


def _seconds(date: str) -> float:
    try:
        return (datetime.strptime(date, "%Y%m%d%H%M%S%f") - datetime(2000, 1, 1)).total_seconds()
    except ValueError:
        return float("nan")
