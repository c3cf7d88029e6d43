"""The pieces that the pages are built from."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from edge.files import write_whole
from edge.printable import printable
from edge.tools.pages.html import FAINT_INK, Html, aside, join, table, tag
from train.datasets import Drive
from train.report.tables import NONE, Table, percent, without_repeats

BLUE, OLIVE, CYAN, GREY = "#1763a6", "#8a9a1b", "#00b3d6", "#8a949e"  # none is a state's or a label's
WITH_INTERVAL = re.compile(r"(.*) (\([^ ]+–[^ ]+\))")
DARKEST_CELL = 0.55  # black text stays legible on it


def sections(parts: Mapping[str, Html]) -> Html:
    """Headed sections, after a line of links to them."""
    links = (
        tag("a", title, href=f"#part{i}", class_="key", style=f"color:{BLUE}")
        for i, title in enumerate(parts)
    )
    bodies = (
        tag("section", tag("h2", title), body, id=f"part{i}") for i, (title, body) in enumerate(parts.items())
    )
    return join([tag("nav", *(join([link, " "]) for link in links)), *bodies])


def titled(source: Table) -> Html:
    rows = [list(map(_cell, row)) for row in without_repeats(source.rows)]
    return join([subheading(source.title), tag("div", table(source.headings, rows), style="font-size:0.9em")])


def _cell(text: str) -> Html:
    """A figure's interval is set faint, and a line breaks only between the two."""
    if (match := WITH_INTERVAL.fullmatch(text)) is None:
        return join([text])
    interval = tag("span", match[2], style=f"color:{FAINT_INK};white-space:nowrap")
    return join([tag("span", match[1], style="white-space:nowrap"), " ", interval])


def subheading(text: str) -> Html:
    return tag("h3", text, style="margin:1.6rem 0 0.3rem;font-size:1rem")


def side_by_side(figures: Iterable[tuple[str, Html]], width_em: int) -> Html:
    cells = (
        tag("figure", tag("strong", title), tag("div", body), style="margin:0") for title, body in figures
    )
    columns = f"repeat(auto-fill,minmax(min({width_em}em,100%),1fr))"
    return tag("div", *cells, style=f"display:grid;grid-template-columns:{columns};gap:1rem;margin:1rem 0")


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
        return tag("td", *words, style=f"padding:0.6rem;text-align:center;{shade}")

    def heading(text: str) -> Html:
        return tag("th", text, style="padding:0.3rem 0.6rem;border:0;font-weight:400;vertical-align:middle")

    truths = {"Drowsy": (counts["tp"], counts["fn"]), "Alert": (counts["fp"], counts["tn"])}
    rows = (tag("tr", heading(name), *(cell(n, sum(row)) for n in row)) for name, row in truths.items())
    return tag("table", tag("tr", *map(heading, ("", "Called drowsy", "Called alert"))), *rows)


def data_table(drives: Sequence[Drive]) -> Html:
    rows = []
    for name in sorted({drive.dataset for drive in drives}):
        set_drives = [drive for drive in drives if drive.dataset == name]
        hours = sum(drive.duration_s for drive in set_drives) / 3600
        credit = "; ".join(sorted({drive.credit for drive in set_drives} - {""})) or NONE
        rows.append(
            (name, len({drive.driver for drive in set_drives}), len(set_drives), f"{hours:.2f}", credit)
        )
    made_by = aside(f"Made by rumblestrip {version('rumblestrip')}.")
    return join([table(("Data", "Drivers", "Recordings", "Hours", "Credit"), rows), made_by])


def write_page(place: Path, content: bytes) -> None:
    write_whole(place, content)
    print(printable(f"Wrote {place}."), file=sys.stderr)
