"""A folder that may hold a data set, as each layout's reader sees it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from edge.errors import InputError, warn
from edge.recordings import Recording, open_recording
from edge.recordings.channels import names_its_electrodes
from edge.recordings.columns import Hints
from edge.recordings.label_table import table_in
from edge.recordings.labels import rows_by_file
from edge.recordings.opening import read_layout
from edge.recordings.text import listing


@dataclass(frozen=True)
class Folder:
    """`hints` supply what a user's own files do not say."""

    path: Path
    name: str
    hints: Hints

    def open(self, file: Path) -> Recording:
        hints = self.hints
        if hints.names and self._names_its_electrodes(file) and self._needs_names:
            warn(f"{file} names its own electrodes, so --names is only for the files beside it that do not.")
            hints = hints._replace(names=None)
        return open_recording(file, **hints._asdict()).for_detector()

    def find(self, pattern: str, subfolders: str | None = None) -> list[tuple[Path, re.Match[str]]]:
        """Files whose whole name fits `pattern` in any letter case, here and in `subfolders` that fit."""
        places = [self.path]
        if subfolders:
            places += [path for path, _ in _matches(self.path, subfolders) if path.is_dir()]
        return [found for place in places for found in _matches(place, pattern) if not found[0].is_dir()]

    @cached_property
    def _needs_names(self) -> bool:
        """If every recording names its electrodes, --names can only be meant to rename them."""
        table = table_in(self.path)
        return table is not None and not all(map(self._names_its_electrodes, rows_by_file(table)))

    def _names_its_electrodes(self, file: Path) -> bool:
        try:
            layout = read_layout(file, self.hints)[1]
        except InputError:  # opening it will say why
            return False
        return names_its_electrodes(layout.labels, layout.eeg)


def _matches(path: Path, pattern: str) -> list[tuple[Path, re.Match[str]]]:
    return [(entry, match) for entry in listing(path) if (match := re.fullmatch(pattern, entry.name, re.I))]
