"""Writing files so that a crash leaves the old content or the new, never half; and private folders."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edge.errors import InputError, warn

OWNER_ONLY = 0o600
PRIVATE_FOLDER = 0o700


def write_whole(path: Path, content: bytes | str, mode: int = 0o644) -> None:
    """Replace `path` with `content` in one step."""
    draft = None
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        with os.fdopen(descriptor, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(descriptor)
        Path(draft).chmod(mode)
        Path(draft).replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        if draft is not None:
            Path(draft).unlink(missing_ok=True)


def write_new(path: Path, content: bytes) -> None:
    """Write a file of a draft folder through to the disk."""
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Gives an empty folder, which takes the place of `path` if the block ends well."""
    place = Path(os.path.realpath(path))
    try:
        standing_in_it = place.exists() and place.samefile(".")
        place.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=place.parent, prefix=".draft.") as workroom:
            draft, old = Path(workroom, "new"), Path(workroom, "old")
            draft.mkdir()
            yield draft
            try:
                if place.exists():
                    place.rename(old)
                draft.rename(place)
            finally:
                if old.exists() and not place.exists():
                    old.rename(place)
    except OSError as error:
        cause = error.strerror or "something in it cannot be copied"
        raise InputError(f"cannot write {path}: {cause}. Choose another folder.") from error
    if standing_in_it:
        warn("the current folder was replaced by a new one. Enter it again with: cd .")


def make_private_folder(folder: Path) -> None:
    """Create what is missing of `folder`, for its owner only."""
    if not folder.is_dir():
        make_private_folder(folder.parent)
        folder.mkdir(PRIVATE_FOLDER, exist_ok=True)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    """Without this a power cut can lose a new file's name. Some file systems do not offer it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
