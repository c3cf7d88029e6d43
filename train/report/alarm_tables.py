"""Tables of episodes caught and false alarms: by detector, data set, sensitivity and driver."""

from collections.abc import Callable, Mapping

from edge.printable import counted
from train.datasets.drive import SLEEP_STAGES
from train.evaluation.alarm_figures import Figures
from train.report.scorecard_tables import scorecard_tables
from train.report.tables import CONTENDERS, NONE, Table, alarms_of, delay, rate, whole_percent
from train.report.window_tables import window_table

ALARM_HEADINGS = ("Caught", "Mean", "False alarms/h", "Mean", "Delay", "Blind")


def alarm_tables(result: Figures) -> list[Table]:
    alarms = alarms_of(result)
    contenders = {label: _groups(alarms[key]) for key, label in CONTENDERS.items()}
    tables = [
        *scorecard_tables(alarms["scorecard"]),
        *comparison_tables(contenders, "Detector"),
        _curve_table(contenders),
        sensitivity_table(alarms["sensitivities"], "this model"),
        window_table(
            "Windows, at the alarm's threshold", {label: alarms[key] for key, label in CONTENDERS.items()}
        ),
    ]
    return [table for table in tables if table.rows]


def comparison_tables(contenders: Mapping[str, Figures], heading: str) -> list[Table]:
    """`contenders` holds each one's figures by data set. There is a table for each set, and one for sleep."""
    data_sets = next(iter(contenders.values()))  # the labels are the same for every contender
    tables = []
    for name, figures in data_sets.items():
        if figures["episodes"] or figures["alert_hours"]:
            rows = [(label, *_alarm_cells(by_set[name])) for label, by_set in contenders.items()]
            tables.append(Table(f"{name}: {_basis(figures)}", (heading, *ALARM_HEADINGS), rows))
    sleep = _sleep_table(contenders, heading)
    return [*tables, sleep] if sleep.rows else tables


def sensitivity_table(sensitivities: Figures, source: str) -> Table:
    rows = [
        (name, level, *_brief_cells(data_set), whole_percent(data_set["caution_alert_share"]))
        for name in sensitivities["normal"]["data_sets"]
        for level, figures in sensitivities.items()
        if (data_set := figures["data_sets"][name])["episodes"] or data_set["alert_hours"]
    ]
    headings = ("Data", "Level", "Caught", "False alarms/h", "Delay", "Caution")
    return Table(f"Each sensitivity: {source}. Caution is a share of alert time", headings, rows)


def driver_table(result: Figures) -> Table:
    rows = [
        (name, f"{driver['alert_hours']:.2f}", *_brief_cells(driver), whole_percent(driver["blind_share"]))
        for name, driver in alarms_of(result)["unseen_drivers"]["drivers"].items()
    ]
    return Table("Each driver", ("Driver", "Alert hours", "Caught", "False alarms/h", "Delay", "Blind"), rows)


def _groups(summary: Figures) -> dict[str, Figures]:
    data_sets: dict[str, Figures] = summary["data_sets"]
    return data_sets if len(data_sets) == 1 else {**data_sets, "(pooled)": summary["pooled"]}


def _basis(figures: Figures) -> str:
    woven = f" ({figures['woven_closures']} woven)" if figures["woven_closures"] else ""
    drivers = counted(figures["drivers"], "driver")
    return f"{drivers}, {figures['episodes']} episodes{woven}, {figures['alert_hours']:.2f} alert hours"


def _sleep_table(contenders: Mapping[str, Figures], heading: str) -> Table:
    data_sets = next(iter(contenders.values()))
    labelled = {stage for figures in data_sets.values() for stage in figures["sleep_in_alarm"]}
    stages = sorted(labelled, key=["W", *SLEEP_STAGES].index)
    rows = [
        (name, label, *(_in_alarm(by_set[name], stage) for stage in stages))
        for name, figures in data_sets.items()
        if figures["sleep_in_alarm"]
        for label, by_set in contenders.items()
    ]
    title = "Sleep: % of each stage's time in alarm (mean over people)"
    return Table(title, ("Data", heading, *stages), rows)


def _curve_table(contenders: Mapping[str, Figures]) -> Table:
    rows, budgets = [], []
    for name in next(iter(contenders.values())):
        for label, by_set in contenders.items():
            if curve := by_set[name]["curve"]:
                points = curve["caught_at"]
                budgets = [f"At {point['false_alarms_per_hour']:g}/h" for point in points]
                cells = [_with_mean(point["caught_share"], point["mean_over_drivers"]) for point in points]
                rows.append((name, label, *cells))
    return Table("% caught at equal false alarms (mean over drivers)", ("Data", "Detector", *budgets), rows)


def _alarm_cells(figures: Figures) -> tuple[str, ...]:
    cells = []
    for name, form in (("caught_share", whole_percent), ("false_alarms_per_hour", rate)):
        cells += [
            _ranged(figures[name], figures["intervals"][name], form),
            form(figures["mean_over_drivers"][name]),
        ]
    return *cells, delay(figures), whole_percent(figures["blind_share"])


def _brief_cells(figures: Figures) -> tuple[str, ...]:
    caught = f"{figures['caught']} of {figures['episodes']}" if figures["episodes"] else NONE
    return caught, rate(figures["false_alarms_per_hour"]), delay(figures)


def _in_alarm(figures: Figures, stage: str) -> str:
    return _with_mean(
        figures["sleep_in_alarm"].get(stage), figures["mean_over_drivers"]["sleep_in_alarm"].get(stage)
    )


def _with_mean(share: float | None, mean: float | None) -> str:
    return NONE if share is None or mean is None else f"{100 * share:.0f} ({100 * mean:.0f})"


def _ranged(value: float | None, interval: list[float] | None, form: Callable[[float | None], str]) -> str:
    if value is None or interval is None:
        return form(value)
    low, high = (form(end).split()[0] for end in interval)
    return form(value) if low == high else f"{form(value)} ({low}–{high})"
