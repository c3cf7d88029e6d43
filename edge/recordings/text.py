"""Text as editors, spreadsheets and recorders save it: any usual encoding, any line end."""

import codecs
import io
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from edge.errors import InputError
from edge.recordings.limits import LARGEST_TEXT_BYTES, LONGEST_LINE

LEGACY_ENCODING = "cp1252"  # a code page cannot be told from the bytes; this is the commonest
SNIFF_BYTES = 65_536
CHUNK_CHARACTERS = 2**20
_MARKS = (  # UTF-32's begin like UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = "\0\x1a\ufeff\u200b"  # a power cut's padding, DOS's end mark, the marks of joined files


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """Open a regular file. A pipe is refused, since it could block and cannot be read twice."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(
                f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}. Give a file."
            )
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    with file:
        yield file


def listing(path: Path) -> list[Path]:
    """What a folder holds, in order, without hidden entries such as macOS's `._` twins."""
    try:
        return sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(
            f"cannot read the folder {path}: {error.strerror}. Check its permissions."
        ) from error


def read_text(path: Path) -> str:
    """A small file's whole text, with every line end as a newline."""
    with open_bytes(path) as file:
        if file.seek(0, io.SEEK_END) > LARGEST_TEXT_BYTES:
            raise InputError(f"{path} is over {LARGEST_TEXT_BYTES // 10**6} MB of text. Check the path.")
        file.seek(0)
        content = file.read()
    decoded = io.TextIOWrapper(io.BytesIO(content), encoding_of(content, whole=True), errors="replace")
    return _visible(decoded.read())


def read_chunks(path: Path) -> Iterator[str]:
    """The text a bounded piece at a time. Each piece is whole lines, and ends with a newline."""
    with open_bytes(path) as file:
        encoding = encoding_of(file.read(SNIFF_BYTES), whole=False)
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as decoded:
            while chunk := decoded.read(CHUNK_CHARACTERS):
                chunk = _visible(chunk + decoded.readline(2 * LONGEST_LINE))
                starts = range(0, len(chunk) - LONGEST_LINE, LONGEST_LINE // 2)
                if any(chunk.find("\n", start, start + LONGEST_LINE) < 0 for start in starts):
                    raise InputError(
                        f"{path} has a line of over {LONGEST_LINE:,} characters. "
                        "Export a table with a row for each sample."
                    )
                yield chunk if chunk.endswith("\n") else chunk + "\n"


def lines_of(text: str) -> list[str]:
    """Those that are not empty."""
    return list(filter(None, text.split("\n")))


def sniffed_text(start: bytes) -> str:
    """A file's first bytes, as the text that they would be."""
    return start.decode(encoding_of(start, whole=False), errors="replace")


def encoding_of(content: bytes, *, whole: bool) -> str:
    """The encoding of a file, from its `whole` content or from its start."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:SNIFF_BYTES].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) // 4:  # in UTF-16, every other byte of Latin text is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    # Legacy text hardly ever forms a valid UTF-8 letter, so a stray byte among such letters is only damage.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(content, final=whole)
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    valid = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if valid >= broken else LEGACY_ENCODING


def _visible(text: str) -> str:
    for character in filter(text.__contains__, _INVISIBLE):  # finding is much faster than replacing
        text = text.replace(character, "")
    return text
