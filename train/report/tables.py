"""Figures in sentences and tables, the same for a terminal of 80 columns and for a page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from train.datasets.drive import SLEEP_STAGES
from train.evaluation.alarm_figures import Figures

CONTENDERS = {
    "unseen_drivers": "this model",
    "release": "shipped model",
    "alpha_rule": "alpha rule",
    "chance": "chance",
}
SETTINGS = {"at_a_task": "at a task", "at_rest": "at rest", "between_reports": "driving"}
CATCHES = {"single": "one closure", "burst": "2.5 s burst", "early": "early ones", "reports": "reports"}
PROTOCOLS = {"paper_protocol": "paper's protocol", "unseen_drivers": "unseen drivers"}
ALARM_HEADINGS = ("Caught", "Mean", "False alarms/h", "Mean", "Delay", "Blind")
WINDOW_FIGURES = ("Accuracy", "Sensitivity", "Specificity", "Precision", "F1", "MCC", "Kappa", "AUC")
NONE = "-"
HOW_TO_READ = (
    "Figures are pooled. Their 95 % intervals are from resampling drivers, or from the counts where drivers "
    "do not differ. Each Mean is the same figure with every driver counting alike. Delay is the median over "
    "eye closures."
)
WOVEN = "woven from one long open and one long closed stretch, whose open parts count as alert time"


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]


def alarms_of(result: Figures) -> Figures:
    """A paper's result has its window figures at the top, and its int8 model's below."""
    alarms: Figures = result.get("alarms", result)
    return alarms


def opening(result: Figures) -> list[str]:
    """Three lines: caught, false alarms, delay."""
    figures = alarms_of(result)["unseen_drivers"]["pooled"]
    means, sleep = figures["mean_over_drivers"], figures["sleep_in_alarm"]
    caught = "no episodes are labelled"
    if figures["episodes"]:
        caught = f"{figures['caught']} of {figures['episodes']} episodes, {_share(figures['caught_share'])}"
        caught += f" (mean over drivers {_share(means['caught_share'])})"
    elif stages := [f"{_share(sleep[stage])} of {stage}" for stage in SLEEP_STAGES if stage in sleep]:
        caught = f"in alarm for {', '.join(stages)}"
    false_alarms = "no time is labelled alert"
    if figures["false_alarms_per_hour"] is not None:
        false_alarms = f"{figures['false_alarms']} in {figures['alert_hours']:.2f} alert hours, "
        false_alarms += (
            f"{figures['false_alarms_per_hour']:.1f} an hour (mean {means['false_alarms_per_hour']:.1f})"
        )
    delay = "no eye closures are labelled"
    if count := figures["microsleeps"]:
        median_s = figures["median_delay_s"]
        delay = "half or more missed" if median_s is None else f"median {median_s:.1f} s"
        delay += f"; {figures['microsleeps_caught']} of {count} closures within {MICROSLEEP_LIMIT_S:g} s"
    return [f"Caught:       {caught}", f"False alarms: {false_alarms}", f"Delay:        {delay}"]


def remarks(result: Figures) -> Iterator[str]:
    """What a reader must know before trusting the figures."""
    alarms = alarms_of(result)
    if "model" in result:
        yield f"The model is {result['model']}. The alpha rule's threshold is a fixed one."
        yield from _had_seen("This model", result["had_seen"])
    elif "labs_left_out" in result:
        yield "Each lab is scored by an int8 model that was trained without it."
        if split := result["labs_left_out"]["but_for"]:
            yield f"No other lab has the labels of {', '.join(split)}, so it is left out a half at a time."
    else:
        yield "Every driver is scored by an int8 model that was trained without them."
    yield from _had_seen("The shipped model", alarms["release"]["had_seen"])
    if woven := [
        name for name, data_set in alarms["unseen_drivers"]["data_sets"].items() if data_set["woven_closures"]
    ]:
        yield f"Closures in {', '.join(woven)} are {WOVEN}."
    yield HOW_TO_READ
    if alarms["quantisation"]:
        yield quantisation(alarms["quantisation"])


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


def scorecard_tables(card: Figures) -> list[Table]:
    false_alarms: list[tuple[str, ...]] = [
        (
            SETTINGS[setting],
            name,
            f"{figures['of']:.1f}",
            _rate(figures["pooled"]),
            _between(figures["interval"], _rate),
            _rate(figures["mean_over_people"]),
            f"{figures['people_with_any']} of {figures['people']}",
        )
        for setting, row in card["false_alarms"].items()
        for name, figures in (
            row["data_sets"] | ({"(pooled)": row} if len(row["data_sets"]) > 1 else {})
        ).items()
    ]
    caught: list[tuple[str, ...]] = []
    for name, row in card["caught"].items():
        others = {CONTENDERS[who]: theirs for who, theirs in row.get("at_the_same_rate", {}).items()}
        caught += [
            (
                CATCHES.get(name, f"{name} sleep"),
                who,
                str(figures["people"]),
                _share(figures["pooled"]),
                _between(figures["interval"], _share),
                _share(figures["mean_over_people"]),
                _share(figures["mean_over_labs"]),
                f"{figures['median_delay_s']:.1f} s" if "median_delay_s" in figures else NONE,
            )
            for who, figures in {CONTENDERS["unseen_drivers"]: row, **others}.items()
            if figures
        ]
    return [
        Table(
            "False alarms an hour, from a cold start",
            ("Setting", "Data", "Hours", "Rate", "Interval", "Mean", "People with any"),
            false_alarms,
        ),
        Table(
            "Caught, with the others set to raise no more false alarms than this model. Closures are "
            "spliced, and delay is the median of those caught. Sleep is its time in alarm, after the same "
            "person's wake",
            ("Trial", "Detector", "People", "Caught", "Interval", "Mean", "Mean of labs", "Delay"),
            caught,
        ),
    ]


def comparison_tables(contenders: Mapping[str, Figures], heading: str) -> list[Table]:
    """`contenders` holds each one's figures by data set. There is a table for each set, and one for sleep."""
    tables, sleep, groups = [], [], next(iter(contenders.values()))
    stages = list(
        dict.fromkeys(stage for data_set in groups.values() for stage in data_set["sleep_in_alarm"])
    )
    stages.sort(key=["W", *SLEEP_STAGES].index)
    for name, first in groups.items():
        if first["episodes"] or first["alert_hours"]:
            rows = [(label, *_alarm_cells(data_sets[name])) for label, data_sets in contenders.items()]
            tables.append(Table(f"{name}: {_basis(first)}", (heading, *ALARM_HEADINGS), rows))
        if first["sleep_in_alarm"]:
            sleep += [
                (name, label, *(_in_alarm(data_sets[name], stage) for stage in stages))
                for label, data_sets in contenders.items()
            ]
    title = "Sleep: % of each stage's time in alarm (mean over people)"
    return [*tables, Table(title, ("Data", heading, *stages), sleep)] if sleep else tables


def sensitivity_table(sensitivities: Figures, source: str) -> Table:
    rows = [
        (name, level, *_brief_cells(data_set), _share(data_set["caution_alert_share"]))
        for name in sensitivities["normal"]["data_sets"]
        for level, figures in sensitivities.items()
        if (data_set := figures["data_sets"][name])["episodes"] or data_set["alert_hours"]
    ]
    headings = ("Data", "Level", "Caught", "False alarms/h", "Delay", "Caution")
    return Table(f"Each sensitivity: {source}. Caution is a share of alert time", headings, rows)


def driver_table(result: Figures) -> Table:
    rows = [
        (name, f"{driver['alert_hours']:.2f}", *_brief_cells(driver), _share(driver["blind_share"]))
        for name, driver in alarms_of(result)["unseen_drivers"]["drivers"].items()
    ]
    return Table("Each driver", ("Driver", "Alert hours", "Caught", "False alarms/h", "Delay", "Blind"), rows)


def window_table(title: str, sides: Mapping[str, Figures]) -> Table:
    rows = [(name, *(_number(side[name.lower()]) for side in sides.values())) for name in WINDOW_FIGURES]
    rows += [
        (name.upper(), *(str(side["confusion"][name]) for side in sides.values()))
        for name in ("tp", "fn", "fp", "tn")
    ]
    return Table(title, ("", *sides), rows)


def teacher_table(figures: Figures) -> Table:
    title = f"On the same windows of unseen drivers, they agree on {percent(figures['agreement'])}"
    return window_table(title, {"teacher": figures["teacher"], "int8 student": figures["student"]})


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
        (driver, *(percent(side["per_driver"].get(driver, {}).get("accuracy")) for side in sides.values()))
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
        rows = [(PROTOCOLS.get(key, key), *map(_number, fit.values())) for key, fit in fits.items()]
        yield Table(name.replace("_", " ").capitalize(), ("", *next(iter(fits.values()))), rows)
    if "teacher" in alarms_of(result):
        yield teacher_table(alarms_of(result))


def without_repeats(rows: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """A first cell that repeats the one above is left blank, so that groups of rows stand out."""
    above = [None, *(row[0] for row in rows)]
    return [("" if row[0] == last else row[0], *row[1:]) for row, last in zip(rows, above, strict=False)]


def quantisation(cost: Figures) -> str:
    before, after = cost["float"], cost["int8"]
    return (
        f"Quantisation moved the score by {cost['mean_score_error']:.4f} on average and "
        f"{cost['largest_score_error']:.3f} at most. From float to int8, episodes caught went from "
        f"{before['caught']} to {after['caught']}, and false alarms from {before['false_alarms']} to "
        f"{after['false_alarms']}."
    )


def percent(share: float | None) -> str:
    return NONE if share is None else f"{100 * share:.1f} %"


def delay(figures: Figures) -> str:
    if figures["median_delay_s"] is None:
        return "missed" if figures["microsleeps"] else NONE
    return f"{figures['median_delay_s']:.1f} s"


def _had_seen(who: str, seen: Mapping[str, int]) -> Iterator[str]:
    if seen:
        counts = ", ".join(f"{count} in {name}" for name, count in seen.items())
        yield f"{who} was trained on drivers of these names, which flatters it: {counts}."


def _groups(summary: Figures) -> dict[str, Figures]:
    data_sets: dict[str, Figures] = summary["data_sets"]
    return data_sets if len(data_sets) == 1 else {**data_sets, "(pooled)": summary["pooled"]}


def _basis(figures: Figures) -> str:
    woven = f" ({figures['woven_closures']} woven)" if figures["woven_closures"] else ""
    drivers = f"{figures['drivers']} driver{'s' * (figures['drivers'] != 1)}"
    return f"{drivers}, {figures['episodes']} episodes{woven}, {figures['alert_hours']:.2f} alert hours"


def _curve_table(contenders: Mapping[str, Figures]) -> Table:
    rows, budgets = [], []
    for name in next(iter(contenders.values())):
        for label, data_sets in contenders.items():
            if curve := data_sets[name]["curve"]:
                points = curve["caught_at"]
                budgets = [f"At {point['false_alarms_per_hour']:g}/h" for point in points]
                rows.append(
                    (
                        name,
                        label,
                        *(_with_mean(point["caught_share"], point["mean_over_drivers"]) for point in points),
                    )
                )
    return Table("% caught at equal false alarms (mean over drivers)", ("Data", "Detector", *budgets), rows)


def _alarm_cells(figures: Figures) -> tuple[str, ...]:
    cells = []
    for name, form in (("caught_share", _share), ("false_alarms_per_hour", _rate)):
        cells += [
            _ranged(figures[name], figures["intervals"][name], form),
            form(figures["mean_over_drivers"][name]),
        ]
    return *cells, delay(figures), _share(figures["blind_share"])


def _brief_cells(figures: Figures) -> tuple[str, ...]:
    caught = f"{figures['caught']} of {figures['episodes']}" if figures["episodes"] else NONE
    return caught, _rate(figures["false_alarms_per_hour"]), delay(figures)


def _in_alarm(figures: Figures, stage: str) -> str:
    return _with_mean(
        figures["sleep_in_alarm"].get(stage), figures["mean_over_drivers"]["sleep_in_alarm"].get(stage)
    )


def _with_mean(share: float | None, mean: float | None) -> str:
    return NONE if share is None or mean is None else f"{100 * share:.0f} ({100 * mean:.0f})"


def _share(share: float | None) -> str:
    return NONE if share is None else f"{100 * share:.0f} %"


def _rate(per_hour: float | None) -> str:
    return NONE if per_hour is None else f"{per_hour:.1f}" if per_hour < 100 else f"{per_hour:.0f}"


def _number(value: float | None) -> str:
    return NONE if value is None else f"{value:z.3f}"


def _between(interval: list[float] | None, form: Callable[[float | None], str]) -> str:
    return "–".join(form(end).split()[0] for end in interval) if interval else NONE


def _ranged(value: float | None, interval: list[float] | None, form: Callable[[float | None], str]) -> str:
    if value is None or interval is None:
        return form(value)
    low, high = (form(end).split()[0] for end in interval)
    return form(value) if low == high else f"{form(value)} ({low}–{high})"
