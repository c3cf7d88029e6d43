"""How large a recording may be. Each limit lies far above real use; input beyond it is refused."""

from pathlib import Path

from edge.errors import InputError

MOST_CHANNELS = 1024
LOWEST_RATE_HZ = 32.0
HIGHEST_RATE_HZ = 20_000.0
LONGEST_LINE = 100_000
HEAD_LINES = 500  # within which a table's rows must begin
LARGEST_RECORD_BYTES = 32_000_000
LARGEST_TEXT_BYTES = 64_000_000  # of a file that is read whole, such as a table of labels
LARGEST_VALUE = 1e20  # above any timestamp in nanoseconds; squares of such values stay finite
LONGEST_DAYS = 14
LONGEST_GAPS_H = 48  # all gaps together: each lost sample costs time, though it takes no room in the file

BLOCK_VALUES = 2**18  # how many numbers are read at a time


def check_channels(path: Path, count: int) -> None:
    if count > MOST_CHANNELS:
        raise InputError(
            f"{path} has {count:,} channels; the limit is {MOST_CHANNELS:,}. "
            "Export fewer, with a column for each channel and a row for each sample."
        )


def check_rate(path: Path, rate_hz: float, fixed: bool = False) -> None:
    """--rate cannot overrule a rate that is `fixed` by a binary header."""
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        cure = "Export raw EEG at a rate between them" + ("" if fixed else ", or correct --rate")
        raise InputError(
            f"cannot read {path} at {rate_hz:g} Hz; the limits are {LOWEST_RATE_HZ:g} and "
            f"{HIGHEST_RATE_HZ:,g} Hz. {cure}."
        )


def check_gaps(path: Path, gaps_s: float) -> None:
    if gaps_s > LONGEST_GAPS_H * 3600:
        raise InputError(
            f"the clock or counter in {path} skips more than {LONGEST_GAPS_H} hours in all. "
            "Repair it, or save each part in its own file."
        )
