"""Figures for a terminal, within 80 columns."""

from collections.abc import Iterable
from pathlib import Path
from textwrap import fill

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from edge.printable import printable
from train.evaluation.alarm_figures import Figures
from train.evaluation.personal import warning
from train.report import tables
from train.report.alarm_tables import alarm_tables, comparison_tables, driver_table
from train.report.paper_tables import paper_remarks, paper_tables
from train.report.remarks import HOW_TO_READ, opening, quantisation, remarks
from train.report.scorecard_tables import scorecard_tables
from train.report.window_tables import teacher_table

WIDTH = 80
MOST_DRIVERS_LISTED = 30


def print_tables(sources: Iterable[tables.Table]) -> None:
    for title, headings, rows in sources:
        columns = (Column(Text(heading), overflow="fold") for heading in headings)
        table = Table(*columns, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
        for row in tables.without_repeats(rows):
            table.add_row(*(Text(printable(cell)) for cell in row))  # Text, so that a name is never markup
        print()
        print_sentences([title])
        Console(width=WIDTH).print(table)


def print_sentences(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(fill(printable(sentence), WIDTH, break_on_hyphens=False))


def print_evaluation(result: Figures) -> None:
    print(*opening(result), "", sep="\n")
    print_sentences(remarks(result))
    print_tables(alarm_tables(result))
    if len((drivers := driver_table(result)).rows) <= MOST_DRIVERS_LISTED:
        print_tables([drivers])
    else:
        print("\nEach driver's figures are in --report and --json.")
    if "paper" in result:
        print()
        print_sentences(paper_remarks(result))
        print_tables(paper_tables(result))


def print_card(card: Figures, folder: Path) -> None:
    said = [warning(card["recipe"]["against_base"])] if "against_base" in card["recipe"] else []
    recipe, shown = card["recipe"], []
    if comparison := recipe.get("against_base"):
        sides = {f"{name} model": {"Held out": comparison[name]} for name in ("base", "personal")}
        shown += comparison_tables(sides, "Detector")
    elif levels := card["sensitivities"]:
        if cards := card.get("scorecards"):
            shown += [table for table in scorecard_tables(cards["normal"]) if table.rows]
        shown += comparison_tables(
            {name: figures["data_sets"] for name, figures in levels.items()}, "Sensitivity"
        )
    if "teacher" in recipe:
        shown.append(teacher_table(recipe))
    if shown:
        print_sentences([f"Figures are from {card['protocol']['figures_from']}.", HOW_TO_READ])
    print_tables(shown)
    print()
    electrodes = card["electrodes"] if isinstance(card["electrodes"], str) else ", ".join(card["electrodes"])
    print_sentences([quantisation(card["quantisation"])] if card["quantisation"] else [])
    print_sentences(limit for limit in card["limits"] if limit not in said)
    print(printable(f"Wrote {folder} (network: {recipe['method']}; electrodes: {electrodes})."))
