"""The folder of trips, held under its cap. Files go by number, since the wall clock cannot be trusted."""

import errno
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edge.files import make_private_folder
from edge.recordings.growing_file import GrowingFile

NAME = re.compile(r"([0-9]{6,9})-([0-9]{4,9})\.(jsonl|bdf)")
FILES_IN_CAP = 4  # a trip moves to a new file at this share, so an endless one keeps its newest part
MOST_FILES = 5000  # a service that keeps restarting leaves many tiny trips
SPARE_BYTES = 256_000  # left free on the disk, for baselines and whole blocks; at most an eighth of it
SPARE_FILES = 8


class Stored(NamedTuple):
    trip: int
    part: int
    path: Path
    size: int


def stored_files(folder: Path) -> list[Stored]:
    """The trips' files, oldest first. Anything else in the folder is neither counted nor deleted."""
    files = []
    with os.scandir(folder) as entries:
        for entry in entries:
            with suppress(FileNotFoundError):
                if (name := NAME.fullmatch(entry.name)) and entry.is_file():
                    files.append(Stored(int(name[1]), int(name[2]), Path(entry.path), entry.stat().st_size))
    return sorted(files)


class Store:
    """Creates and extends the files of one trip. Its methods raise OSError."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self.folder = folder
        self._max_bytes = self._cap_bytes = max_bytes  # the cap is less on a disk that has less to give
        self._used_bytes = 0
        self._trip = self._part = 0
        self._open: set[Path] = set()

    @property
    def largest_file_bytes(self) -> int:
        return self._cap_bytes // FILES_IN_CAP

    def create(self, suffix: str, content: bytes) -> GrowingFile:
        make_private_folder(self.folder)
        newest = self._make_room(len(content))
        trip, part = self._trip or newest + 1, self._part + 1
        while True:
            try:
                file = GrowingFile(self.folder / f"{trip:06}-{part:04}{suffix}", content)
            except FileExistsError:  # another run started at the same moment
                trip, part = (trip, part + 1) if self._trip else (trip + 1, part)
            else:
                self._trip, self._part = trip, part
                self._used_bytes += len(content)
                self._open.add(file.path)
                return file

    def append(self, file: GrowingFile, data: bytes, patch: tuple[int, bytes] | None = None) -> None:
        if not file.path.exists():  # writing would succeed, into a file that nobody can open
            raise OSError(errno.ENOENT, "its file or folder was deleted")
        free_bytes, _ = self._free()
        if len(data) > min(free_bytes, self._max_bytes - self._used_bytes):
            self._make_room(len(data))
        file.append(data, patch)
        self._used_bytes += len(data)

    def close(self, file: GrowingFile) -> None:
        self._open.discard(file.path)
        file.close()

    def _make_room(self, wanted_bytes: int) -> int:
        """Delete the oldest files until `wanted_bytes` fit, and return the newest trip's number."""
        files = stored_files(self.folder)
        self._used_bytes, count = sum(file.size for file in files), len(files)
        free_bytes, free_files = self._free()
        self._cap_bytes = min(self._max_bytes, self._used_bytes + free_bytes)
        if wanted_bytes + sum(file.size for file in files if file.path in self._open) > self._cap_bytes:
            cause = "trips_max_mb is too small" if self._cap_bytes == self._max_bytes else "the disk is full"
            raise OSError(errno.ENOSPC, cause)  # deleting would not help, so the old trips stay
        most_files = min(MOST_FILES, count + free_files)
        for file in files:
            if self._used_bytes + wanted_bytes <= self._cap_bytes and count < most_files:
                break
            if file.path not in self._open:
                file.path.unlink(missing_ok=True)
                self._used_bytes, count = self._used_bytes - file.size, count - 1
        return files[-1].trip if files else 0

    def _free(self) -> tuple[int, int]:
        """The bytes and files that the disk can spare. Some file systems count neither, and say 0 in all."""
        disk = os.statvfs(self.folder)
        spare_bytes = min(SPARE_BYTES, disk.f_blocks * disk.f_frsize // 8)
        return (
            disk.f_bavail * disk.f_frsize - spare_bytes if disk.f_blocks else self._max_bytes,
            disk.f_favail - SPARE_FILES if disk.f_files else MOST_FILES,
        )
