"""Text from a file, a device or a user, made safe to show."""

import shutil
import sys
import textwrap


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def hanging(heading: str, text: str) -> str:
    """`text` after `heading`, broken between words at the terminal's width. A pipe gets one line."""
    columns = shutil.get_terminal_size((sys.maxsize, 0)).columns
    return textwrap.fill(
        printable(text),
        max(columns - 1, 2 * len(heading)),
        initial_indent=heading,
        subsequent_indent=" " * len(heading),
        break_long_words=False,
        break_on_hyphens=False,
    )
