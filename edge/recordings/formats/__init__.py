"""One module for each file format. A new one is a file here and a line in `opening.FORMATS`."""

import importlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from edge.errors import InputError
from edge.printable import printable

Loaded = TypeVar("Loaded")


def require(name: str, path: Path, kind: str) -> ModuleType:
    """A library that the base install lacks."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"{path} is {kind}, which needs {name}: pip install 'rumblestrip[train]'") from None


@contextmanager
def library(name: str, path: Path, kind: str) -> Iterator[ModuleType]:
    """Whatever the library raises on a file becomes one message."""
    module = require(name, path, kind)
    try:
        yield module
    except Exception as error:
        cause = printable(str(error))[:300].rstrip(".") or type(error).__name__
        raise InputError(
            f"cannot read {path} as {kind}: {cause}. Copy it again, or export it as EDF."
        ) from error


def last_file(load: Callable[..., Loaded]) -> Callable[..., Loaded]:
    """Keep what `load(path, ...)` gave for the last file, while it is unchanged: opening asks often."""

    @lru_cache(maxsize=1)
    def cached(_version: Hashable, *arguments: Any) -> Loaded:
        return load(*arguments)

    def load_once(path: Path, *more: Hashable) -> Loaded:
        status = path.stat()
        return cached((status.st_ino, status.st_mtime_ns, status.st_size), path, *more)

    return load_once
