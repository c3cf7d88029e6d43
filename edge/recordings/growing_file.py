"""A new private file that only grows, and is on the disk after each append."""

import os
from contextlib import suppress
from pathlib import Path

from edge.files import OWNER_ONLY, sync_folder


class GrowingFile:
    def __init__(self, path: Path, content: bytes) -> None:
        """Raises FileExistsError rather than overwrite. If `content` does not fit, no file stays."""
        self.path, self.size = path, 0
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, OWNER_ONLY)
        try:
            self.append(content)
            sync_folder(path.parent)
        except OSError:
            self.close()
            path.unlink(missing_ok=True)
            raise

    def append(self, data: bytes, patch: tuple[int, bytes] | None = None) -> None:
        """Add all of `data` or none. `patch` is an offset and the bytes that then belong there."""
        try:
            written = 0
            while written < len(data):
                written += os.pwrite(self._descriptor, data[written:], self.size + written)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self.size)
            raise
        self.size += len(data)
        os.fsync(self._descriptor)
        if patch is not None:  # after the sync, so that it never tells of data that a power cut lost
            os.pwrite(self._descriptor, patch[1], patch[0])
            os.fsync(self._descriptor)

    def close(self) -> None:
        with suppress(OSError):
            os.close(self._descriptor)
