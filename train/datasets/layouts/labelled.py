"""Any folder of recordings with a labels.csv, and whom a model's card must credit for it."""

import re
from pathlib import Path

from edge.errors import InputError
from edge.recordings.label_table import table_in
from edge.recordings.labels import checked_labels, rows_by_file
from edge.recordings.text import listing, read_text
from train.datasets.drive import Drive
from train.datasets.folder import Folder
from train.datasets.signals import whole

DITTO = ("the same", "same", "ditto", '"')
_CREDIT_PARAGRAPH = re.compile(r"^\W*credits?[*_]*:[*_]*(.+?)(?:(?<=\.)$|\n\s*\n|\Z)", re.I | re.M | re.S)


def read(folder: Folder) -> list[Drive]:
    table = table_in(folder.path)
    if table is None:
        return []
    credit, drives = credit_of(folder.path), []
    for file, rows in rows_by_file(table).items():
        try:
            signal = whole(folder.open(file))
        except InputError as error:
            raise InputError(f"{rows[0].where}: {error}") from error
        name = file.relative_to(folder.path) if file.is_relative_to(folder.path) else file
        labels = checked_labels(rows, signal.duration_s)
        drives.append(Drive(folder.name, name.as_posix(), rows[0].driver, signal, labels, credit))
    return drives


def credit_of(folder: Path) -> str:
    """The folder's row in a table of the README above it, or else what follows `Credit:` in its own."""
    folder = folder.resolve()
    listed = _credits_by_folder(_readme(folder.parent)).get(folder.name)
    paragraph = _CREDIT_PARAGRAPH.search(_readme(folder))
    return " ".join((listed or (paragraph[1] if paragraph else "")).split())


def _readme(folder: Path) -> str:
    try:
        return next(read_text(file) for file in listing(folder) if file.stem.casefold() == "readme")
    except (StopIteration, InputError):  # a README is optional, and the folder above may not be the user's
        return ""


def _credits_by_folder(readme: str) -> dict[str, str]:
    """From Markdown tables that begin with a Folder column and have a Credit column."""
    found: dict[str, str] = {}
    column, credit = 0, ""
    for line in readme.splitlines():
        cells = [cell.strip() for cell in line.strip().strip("|").split("|")]
        names = [cell.casefold() for cell in cells]
        if names[0] == "folder" and "credit" in names:
            column = names.index("credit")
        elif 0 < column < len(cells):
            credit = credit if names[column] in DITTO else cells[column]
            found[cells[0].strip("`/")] = credit
        else:
            column = 0
    return found
