"""Writes the shipped model's figures from its card into the README and the detector's page."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from edge.model.folder import SENSITIVITIES, load_model

Figures = dict[str, Any]

PAGES = (Path(__file__).parents[1] / "README.md", Path(__file__).with_name("detector.md"))
BLOCK = re.compile(r"(<!-- from the card: (?P<name>\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

DATA_SETS = {
    "awake": "Sleep-EDF, by day",
    "children-task": "Children counting figures",
    "clinic-rest": "Rest in a clinic",
    "dd-sign": "Drivers in a simulator",
    "eegmmidb": "Motor Movement/Imagery",
    "emotiv-games": "Computer games, on an Emotiv",
    "emotiv-rest": "Rest on an Emotiv",
    "emotiv-rest-epilepsy": "Rest on an Emotiv, with epilepsy",
    "eyelids": "Two recordings of closing lids",
    "flicker-task": "Flickering lights",
    "muse-task": "A visual task, on a Muse",
    "sleep-headband": "Sleep on a dry headband",
    "sleep-ucddb": "A sleep clinic",
}
SETTINGS = {
    "at_a_task": "At a task, or going about the day",
    "at_rest": "At rest",
    "between_reports": "In a driving simulator",
}
CATCHES = {
    "single": "One eye closure, within 6 s",
    "burst": "2.5 s of closed eyes",
    "early": "Repeated closures, from the first seconds on",
    "reports": "A driver's own report of drowsiness",
    "N1": "Lightest sleep (N1), as time in alarm",
    "N2": "Light sleep (N2), as time in alarm",
    "N3": "Deep sleep (N3), as time in alarm",
}


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, ["---"] * len(headings), *rows))


def share(value: float) -> str:
    return f"{100 * value:.0f} %"


def shares(interval: Sequence[float] | None) -> str:
    return f"{100 * interval[0]:.0f} to {share(interval[1])}" if interval else ""


def rate_cells(row: Figures) -> list[object]:
    low, high = row["interval"]
    return [
        row["people"],
        f"{row['of']:.1f}",
        f"{row['pooled']:.1f}",
        f"{low:.1f} to {high:.1f}",
        f"{row['mean_over_people']:.1f}",
    ]


def blocks(card: Figures) -> dict[str, str]:
    levels = card["scorecards"]
    caught, false_alarms = levels["normal"]["caught"], levels["normal"]["false_alarms"]
    rate_headings = ("People", "Hours", "False alarms an hour", "95 % interval", "Mean over people")
    return {
        "false_alarms": table(
            ("Awake", *rate_headings),
            ([title, *rate_cells(false_alarms[key])] for key, title in SETTINGS.items()),
        ),
        "caught": table(
            ("Dozing", "People", "Caught", "95 % interval", "Mean over people", "Plain alpha rule"),
            (
                [
                    title,
                    (row := caught[key])["people"],
                    share(row["pooled"]),
                    shares(row["interval"]),
                    share(row["mean_over_people"]),
                    share(row["at_the_same_rate"]["alpha_rule"]["pooled"]),
                ]
                for key, title in CATCHES.items()
            ),
        ),
        "false_alarms_by_lab": table(
            ("Data", "Setting", *rate_headings, "People with any"),
            (
                [DATA_SETS[name], title.split(",")[0], *rate_cells(row), row["people_with_any"]]
                for key, title in SETTINGS.items()
                for name, row in false_alarms[key]["data_sets"].items()
                if row["of"] >= 0.1
            ),
        ),
        "closures_by_lab": table(
            ("Data", "People", "One closure", "95 % interval", "2.5 s", "Repeated"),
            (
                [
                    DATA_SETS[name],
                    row["people"],
                    share(row["pooled"]),
                    shares(row["interval"]),
                    *(share(caught[key]["data_sets"][name]["pooled"]) for key in ("burst", "early")),
                ]
                for name, row in caught["single"]["data_sets"].items()
            ),
        ),
        "sensitivities": table(
            (
                "Sensitivity",
                "One closure, mean over labs",
                "Median delay",
                "N2",
                "False alarms an hour at a task",
                "At rest",
            ),
            (
                [
                    f"`{level}`",
                    share(levels[level]["caught"]["single"]["mean_over_labs"]),
                    f"{levels[level]['caught']['single']['median_delay_s']:.1f} s",
                    share(levels[level]["caught"]["N2"]["pooled"]),
                    *(
                        f"{levels[level]['false_alarms'][key]['pooled']:.1f}"
                        for key in ("at_a_task", "at_rest")
                    ),
                ]
                for level in SENSITIVITIES
            ),
        ),
        "data": table(
            ("Data", "People", "Hours", "Credit"),
            (
                [DATA_SETS[name], len(data["drivers"]), f"{data['hours']:.1f}", data["credit"]]
                for name, data in card["data"].items()
            ),
        ),
    }


def with_figures(text: str) -> str:
    tables = blocks(load_model().card)
    return BLOCK.sub(lambda block: block[1] + tables[block["name"]] + block[3], text)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_figures(path.read_text(encoding="utf-8")), encoding="utf-8")
