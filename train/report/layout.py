"""The pieces that the pages are built from."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from edge.files import write_whole
from edge.printable import printable
from edge.tools.pages.html import Html, aside, join, table, tag
from train.datasets import Drive
from train.export.card import describe_data
from train.report.tables import NONE, Table, percent, without_repeats

BLUE, OLIVE, CYAN, GREY = "#1763a6", "#8a9a1b", "#00b3d6", "#8a949e"  # none is a state's or a label's
WITH_INTERVAL = re.compile(r"(.*) (\([^ ]+–[^ ]+\))")
DARKEST_CELL = 0.55  # black text stays legible on it


def sections(parts: Mapping[str, Html]) -> Html:
    """Headed sections, after a line of links to them."""
    links = (tag("a", title, href=f"#part{i}", class_="key") for i, title in enumerate(parts))
    bodies = (
        tag("section", tag("h2", title), body, id=f"part{i}") for i, (title, body) in enumerate(parts.items())
    )
    return join([tag("nav", *(join([link, " "]) for link in links)), *bodies])


def titled(source: Table) -> Html:
    rows = [list(map(_cell, row)) for row in without_repeats(source.rows)]
    return join([tag("h3", source.title), tag("div", table(source.headings, rows), class_="figures")])


def _cell(text: str) -> Html:
    """A figure's interval is set faint, and a line breaks only between the two."""
    if (match := WITH_INTERVAL.fullmatch(text)) is None:
        return join([text])
    return join([tag("span", match[1]), " ", tag("span", match[2], class_="interval")])


def side_by_side(figures: Iterable[tuple[str, Html]], width_em: int) -> Html:
    cells = (tag("figure", tag("strong", title), tag("div", body)) for title, body in figures)
    return tag("div", *cells, class_="side-by-side", style=f"--width:{width_em}em")


def bar(share: float, text: str, colour: str = BLUE) -> Html:
    """A table cell: a bar that fills `share` of its track, and the figure."""
    fill = tag("span", style=f"width:{max(0, share):.1%};background:{colour}")
    return tag("span", tag("span", fill, class_="track"), text, class_="bar")


def confusion_matrix(counts: Mapping[str, int]) -> Html:
    """Each cell is shaded by its share of its row."""

    def cell(count: int, whole: int) -> Html:
        share = count / whole if whole else 0
        shade = f"background:{BLUE}{round(255 * DARKEST_CELL * share):02x}"
        words = tag("strong", f"{count:,}"), tag("br"), percent(share) if whole else NONE
        return tag("td", *words, style=shade)

    truths = {"Drowsy": (counts["tp"], counts["fn"]), "Alert": (counts["fp"], counts["tn"])}
    rows = (tag("tr", tag("th", name), *(cell(n, sum(row)) for n in row)) for name, row in truths.items())
    headings = (tag("th", text) for text in ("", "Called drowsy", "Called alert"))
    return tag("table", tag("tr", *headings), *rows, class_="confusion")


def data_table(drives: Sequence[Drive]) -> Html:
    rows = [
        (name, len(facts["drivers"]), facts["recordings"], f"{facts['hours']:.2f}", facts["credit"] or NONE)
        for name, facts in describe_data(drives).items()
    ]
    made_by = aside(f"Made by rumblestrip {version('rumblestrip')}.")
    return join([table(("Data", "Drivers", "Recordings", "Hours", "Credit"), rows), made_by])


def write_page(place: Path, content: bytes) -> None:
    write_whole(place, content)
    print(printable(f"Wrote {place}."), file=sys.stderr)
