"""An evaluation in sentences: the opening lines, and what to know before trusting its figures."""

from collections.abc import Iterator, Mapping

from edge.scoring.episodes import MICROSLEEP_LIMIT_S
from train.datasets.drive import SLEEP_STAGES
from train.evaluation.alarm_figures import Figures
from train.report.tables import alarms_of, whole_percent

HOW_TO_READ = (
    "Figures are pooled. Their 95 % intervals are from resampling drivers, or from the counts where drivers "
    "do not differ. Each Mean is the same figure with every driver counting alike. Delay is the median over "
    "eye closures."
)
WOVEN = "woven from one long open and one long closed stretch, whose open parts count as alert time"


def opening(result: Figures) -> list[str]:
    """Three lines: caught, false alarms, delay."""
    figures = alarms_of(result)["unseen_drivers"]["pooled"]
    return [
        f"Caught:       {_caught(figures)}",
        f"False alarms: {_false_alarms(figures)}",
        f"Delay:        {_delay(figures)}",
    ]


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
    data_sets = alarms["unseen_drivers"]["data_sets"]
    if woven := [name for name, figures in data_sets.items() if figures["woven_closures"]]:
        yield f"Closures in {', '.join(woven)} are {WOVEN}."
    yield HOW_TO_READ
    if alarms["quantisation"]:
        yield quantisation(alarms["quantisation"])


def quantisation(cost: Figures) -> str:
    before, after = cost["float"], cost["int8"]
    return (
        f"Quantisation moved the score by {cost['mean_score_error']:.4f} on average and "
        f"{cost['largest_score_error']:.3f} at most. From float to int8, episodes caught went from "
        f"{before['caught']} to {after['caught']}, and false alarms from {before['false_alarms']} to "
        f"{after['false_alarms']}."
    )


def _caught(figures: Figures) -> str:
    if figures["episodes"]:
        share = whole_percent(figures["caught_share"])
        mean = whole_percent(figures["mean_over_drivers"]["caught_share"])
        return f"{figures['caught']} of {figures['episodes']} episodes, {share} (mean over drivers {mean})"
    sleep = figures["sleep_in_alarm"]
    stages = [f"{whole_percent(sleep[stage])} of {stage}" for stage in SLEEP_STAGES if stage in sleep]
    return f"in alarm for {', '.join(stages)}" if stages else "no episodes are labelled"


def _false_alarms(figures: Figures) -> str:
    per_hour = figures["false_alarms_per_hour"]
    if per_hour is None:
        return "no time is labelled alert"
    count, hours = figures["false_alarms"], figures["alert_hours"]
    mean = figures["mean_over_drivers"]["false_alarms_per_hour"]
    return f"{count} in {hours:.2f} alert hours, {per_hour:.1f} an hour (mean {mean:.1f})"


def _delay(figures: Figures) -> str:
    closures, median_s = figures["microsleeps"], figures["median_delay_s"]
    if not closures:
        return "no eye closures are labelled"
    median = "half or more missed" if median_s is None else f"median {median_s:.1f} s"
    return f"{median}; {figures['microsleeps_caught']} of {closures} closures within {MICROSLEEP_LIMIT_S:g} s"


def _had_seen(who: str, seen: Mapping[str, int]) -> Iterator[str]:
    if seen:
        counts = ", ".join(f"{count} in {name}" for name, count in seen.items())
        yield f"{who} was trained on drivers of these names, which flatters it: {counts}."
