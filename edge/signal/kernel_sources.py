"""The C kernel's sources. setup.py reads this file too, so it imports only the standard library."""

import zlib
from pathlib import Path


def checksum() -> int:
    """The build compiles it into the kernel, so that a kernel from other sources can be recognised."""
    files = sorted(Path(__file__).parent.rglob("*.[ch]"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files)) >> 1  # it must fit a 32-bit long
