"""A folder that may hold a data set, as each layout's reader sees it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.recordings import Recording, open_recording
from edge.recordings.text import listing


@dataclass(frozen=True)
class Folder:
    """`rate_hz`, `names`, `unit` and `stream` supply what a user's own files do not say."""

    path: Path
    name: str
    rate_hz: float | None = None
    names: Sequence[str] | None = None
    unit: str | None = None
    stream: str | None = None

    def open(self, file: Path) -> Recording:
        return open_recording(
            file, rate_hz=self.rate_hz, names=self.names, unit=self.unit, stream=self.stream
        ).for_detector()

    def find(self, pattern: str, subfolders: str | None = None) -> list[tuple[Path, re.Match[str]]]:
        """Files whose whole name fits `pattern` in any letter case, here and in `subfolders` that fit."""
        places = [self.path]
        if subfolders:
            places += [path for path, _ in _matches(self.path, subfolders) if path.is_dir()]
        return [found for place in places for found in _matches(place, pattern) if not found[0].is_dir()]


def _matches(path: Path, pattern: str) -> list[tuple[Path, re.Match[str]]]:
    return [(entry, match) for entry in listing(path) if (match := re.fullmatch(pattern, entry.name, re.I))]
