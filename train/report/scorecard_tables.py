"""The scorecard as two tables: false alarms, and what is caught."""

from collections.abc import Callable, Iterator

from train.evaluation.alarm_figures import Figures
from train.report.tables import CONTENDERS, NONE, Table, rate, whole_percent

SETTINGS = {"at_a_task": "at a task", "at_rest": "at rest", "between_reports": "driving"}
CATCHES = {"single": "one closure", "burst": "2.5 s burst", "early": "early ones", "reports": "reports"}

FALSE_ALARMS_TITLE = "False alarms an hour, from a cold start"
FALSE_ALARMS_HEADINGS = ("Setting", "Data", "Hours", "Rate", "Interval", "Mean", "People with any")
CAUGHT_TITLE = (
    "Caught, with the others set to raise no more false alarms than this model. Closures are spliced, and "
    "delay is the median of those caught. Sleep is its time in alarm, after the same person's wake"
)
CAUGHT_HEADINGS = ("Trial", "Detector", "People", "Caught", "Interval", "Mean", "Mean of labs", "Delay")


def scorecard_tables(card: Figures) -> list[Table]:
    return [
        Table(FALSE_ALARMS_TITLE, FALSE_ALARMS_HEADINGS, list(_false_alarm_rows(card))),
        Table(CAUGHT_TITLE, CAUGHT_HEADINGS, list(_caught_rows(card))),
    ]


def _false_alarm_rows(card: Figures) -> Iterator[tuple[str, ...]]:
    for setting, pooled in card["false_alarms"].items():
        groups = dict(pooled["data_sets"])
        if len(groups) > 1:
            groups["(pooled)"] = pooled
        for name, figures in groups.items():
            yield (
                SETTINGS[setting],
                name,
                f"{figures['of']:.1f}",
                rate(figures["pooled"]),
                _between(figures["interval"], rate),
                rate(figures["mean_over_people"]),
                f"{figures['people_with_any']} of {figures['people']}",
            )


def _caught_rows(card: Figures) -> Iterator[tuple[str, ...]]:
    for trial, ours in card["caught"].items():
        contenders = {"unseen_drivers": ours, **ours.get("at_the_same_rate", {})}
        for contender, figures in contenders.items():
            if not figures:
                continue
            yield (
                CATCHES.get(trial, f"{trial} sleep"),
                CONTENDERS[contender],
                str(figures["people"]),
                whole_percent(figures["pooled"]),
                _between(figures["interval"], whole_percent),
                whole_percent(figures["mean_over_people"]),
                whole_percent(figures["mean_over_labs"]),
                f"{figures['median_delay_s']:.1f} s" if "median_delay_s" in figures else NONE,
            )


def _between(interval: list[float] | None, form: Callable[[float | None], str]) -> str:
    return "–".join(form(end).split()[0] for end in interval) if interval else NONE
