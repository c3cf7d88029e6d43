"""The text of a settings file: TOML, with the slips of editors forgiven, and its format version."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.errors import InputError
from edge.recordings.text import encoding_of, read_text

VERSION = 1
LARGEST_FILE_BYTES = 1_000_000
_PASTED = str.maketrans("\u00a0\u201c\u201d", ' ""')  # what web pages make of spaces and quotes
_BARE_SWITCH = re.compile(r"^[\w \t-]+=[ \t]*(true|false)\b", re.IGNORECASE | re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"^([\w \t-]+=[ \t]*\d+),(\d\d?)\b", re.MULTILINE)  # not the unclear 1,000


class DamagedSettings(InputError):
    """The disk spoilt the file, not its author, so an earlier copy may serve."""


def read_table(path: Path) -> dict[str, Any]:
    """The file's keys, in lower case, and their unchecked values."""
    table = _with_plain_keys(_parse(_read_text(path), path), path)
    _check_version(table.pop("version", VERSION), path)
    return table


def _read_text(path: Path) -> str:
    if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file can raise
        raise InputError(f"there is no settings file {path}. Check the path given with --config.")
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise InputError(f"{path} is over 1 MB, so it is no settings file. Check the path.")
    text, content = read_text(path), path.read_bytes()
    if "\0" in content.decode(encoding_of(content, whole=True), "replace"):
        raise DamagedSettings(f"{path} is damaged: it holds zeros, as after a power cut. Write it again.")
    return text


def _parse(text: str, path: Path) -> dict[str, Any]:
    import tomllib  # a run without a file starts sooner

    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(_tidied(text))
    except (ValueError, RecursionError) as error:
        cure = 'Write each setting once, like source = "simulator"'
        raise InputError(f"{path} is not valid TOML: {error}. {cure}") from error


def _tidied(text: str) -> str:
    text = _BARE_SWITCH.sub(lambda match: match[0].lower(), text.translate(_PASTED))
    return _DECIMAL_COMMA.sub(r"\1.\2", text)


def _with_plain_keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    """Keep-EEG is keep_eeg."""
    plain = {}
    for spelling, value in table.items():
        if (key := spelling.lower().replace("-", "_")) in plain:
            raise InputError(f"{path}: {key} is set twice. Remove one of the lines.")
        plain[key] = value
    return plain


def _check_version(version: object, path: Path) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: version cannot be {version!r}. Write version = {VERSION}")
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this Rumblestrip reads up to {VERSION}. Upgrade it."
        )
