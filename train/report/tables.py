"""What all tables share, in a terminal of 80 columns or on a page: their form, and their cells' formats."""

from collections.abc import Sequence
from typing import NamedTuple

from train.evaluation.alarm_figures import Figures

CONTENDERS = {
    "unseen_drivers": "this model",
    "release": "shipped model",
    "alpha_rule": "alpha rule",
    "chance": "chance",
}
NONE = "-"


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]


def alarms_of(result: Figures) -> Figures:
    """A paper's result has its window figures at the top, and its int8 model's below."""
    alarms: Figures = result.get("alarms", result)
    return alarms


def without_repeats(rows: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """A first cell that repeats the one above is left blank, so that groups of rows stand out."""
    above = [None, *(row[0] for row in rows)]
    return [("" if row[0] == last else row[0], *row[1:]) for row, last in zip(rows, above, strict=False)]


def percent(share: float | None) -> str:
    return NONE if share is None else f"{100 * share:.1f} %"


def delay(figures: Figures) -> str:
    if figures["median_delay_s"] is None:
        return "missed" if figures["microsleeps"] else NONE
    return f"{figures['median_delay_s']:.1f} s"


def whole_percent(share: float | None) -> str:
    return NONE if share is None else f"{100 * share:.0f} %"


def rate(per_hour: float | None) -> str:
    if per_hour is None:
        return NONE
    return f"{per_hour:.1f}" if per_hour < 100 else f"{per_hour:.0f}"


def number(value: float | None) -> str:
    return NONE if value is None else f"{value:z.3f}"
