"""The labels of one recording, from whichever file beside it holds them."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edge.errors import InputError
from edge.recordings import Recording
from edge.recordings.labels import Label, checked_labels, nearest_table, rows_of
from edge.recordings.text import listing
from edge.scoring import published

PUBLISHED = (
    (published.DRIVE_FILE, published.PRESSES_FILE, published.press_labels),
    (published.NIGHT_FILE, published.HYPNOGRAM_FILE, published.hypnogram_labels),
)


class Labelling(NamedTuple):
    duration_s: float
    file: Path | None = None
    """Where the labels are, or the labels.csv that has no row for this recording."""
    labels: tuple[Label, ...] = ()
    driver: str = ""
    problem: str = ""
    """Why the file's labels cannot be used."""


def find_labels(recording: Recording, duration_s: float) -> Labelling:
    """A labels.csv comes before a data set's own labels, as it does in the trainer."""
    file = nearest_table(recording.path)
    try:
        if file and (rows := rows_of(recording.path, file)):
            return Labelling(duration_s, file, checked_labels(rows, duration_s), rows[0].driver)
        for recording_name, labels_name, read in PUBLISHED:
            match = re.fullmatch(recording_name, recording.path.name, re.I)
            if match and (partner := _partner(recording.path, labels_name, match[1])):
                file = partner
                return Labelling(duration_s, file, read(file, duration_s), match["person"].upper())
    except InputError as error:
        return Labelling(duration_s, file, problem=str(error))
    return Labelling(duration_s, file)


def _partner(recording: Path, pattern: str, session: str) -> Path | None:
    """The file beside it whose name fits `pattern` and begins with the same drive or night."""
    with suppress(InputError):  # a file can be readable in a folder that cannot be listed
        for file in listing(recording.parent):
            if (match := re.fullmatch(pattern, file.name, re.I)) and match[1].upper() == session.upper():
                return file
    return None
