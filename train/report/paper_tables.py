"""A paper's recipe under its own protocol, beside the same recipe on unseen drivers."""

from collections.abc import Iterator
from itertools import groupby

from train.evaluation.alarm_figures import Figures
from train.report.tables import NONE, Table, alarms_of, number, percent
from train.report.window_tables import accuracy, teacher_table, window_table

PROTOCOLS = {"paper_protocol": "paper's protocol", "unseen_drivers": "unseen drivers"}


def paper_remarks(result: Figures) -> list[str]:
    claim, published, unseen = result["claim"], result["paper_protocol"], result["unseen_drivers"]
    return [
        f"{result['recipe']}: {result['paper']}. A reimplementation on other data, not a reproduction.",
        f"The paper claims {percent(claim['accuracy'])} ({claim['setting']}). Its protocol: "
        f"{published['protocol']}. Here that gives {percent(published['accuracy'])}, and unseen drivers give "
        f"{percent(unseen['accuracy'])}, on {result['windows']} windows of "
        f"{', '.join(result['electrodes'])}; chance is 50 %.",
        *result["notes"],
    ]


def paper_tables(result: Figures) -> Iterator[Table]:
    """Its own protocol beside unseen drivers."""
    sides = {label: result[key] for key, label in PROTOCOLS.items()}
    yield window_table(f"{result['setting']}, {result['window_s']:g} s", sides)
    rows: list[tuple[str, ...]] = [
        (driver, *(_driver_accuracy(side, driver) for side in sides.values()))
        for driver in result["unseen_drivers"]["per_driver"]
    ]
    yield Table("Accuracy by driver", ("Driver", *sides), rows)
    for topic, comparisons in groupby(result["comparisons"], key=lambda row: row["topic"]):
        rows = [
            (row["setting"], f"{row['window_s']:g} s", *(percent(row[key]["accuracy"]) for key in PROTOCOLS))
            for row in comparisons
        ]
        yield Table(f"Accuracy by {topic}", ("Setting", "Window", *sides), rows)
    for name, finding in result["findings"].items():  # one number for each name, or a curve's parameters
        fits = {key: fit if isinstance(fit, dict) else {"value": fit} for key, fit in finding.items()}
        rows = [(PROTOCOLS.get(key, key), *map(number, fit.values())) for key, fit in fits.items()]
        yield Table(name.replace("_", " ").capitalize(), ("", *next(iter(fits.values()))), rows)
    if "teacher" in alarms_of(result):
        yield teacher_table(alarms_of(result))


def _driver_accuracy(side: Figures, driver: str) -> str:
    figures = side["per_driver"].get(driver)
    return percent(accuracy(figures)) if figures else NONE
