"""Text from a file, a device or a user, made safe to show; and the wrapping and plurals of messages."""

import shutil
import sys
import textwrap


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def hanging(heading: str, text: str, columns: int | None = None) -> str:
    """`text` after `heading`, broken between words. By default it fits the terminal; a pipe gets one line."""
    columns = columns or shutil.get_terminal_size((sys.maxsize, 0)).columns - 1
    return textwrap.fill(
        printable(text),
        max(columns, 2 * len(heading)),
        initial_indent=heading,
        subsequent_indent=" " * len(heading),
        break_long_words=False,
        break_on_hyphens=False,
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
